/** What every page of the console is built from. */
import "./kit.css";
import "./table.css";

export { allApps, appsById, Icon } from "./apps";
export { CopyButton, SearchBox, Select, Tabs } from "./controls";
export { count, Time } from "./format";
export { type AdminPage, Badge, Card, Empty, Facts, Notice, Page, type Tone } from "./parts";
export { Loaded, type Query, useAction, useQuery } from "./query";
export { go, href } from "./route";
export { call, watch } from "./service";
export { type Column, Table, useGrowing } from "./table";
export { type PickedFile, pickedFiles, upload } from "./upload";
