/** What every page of the console is built from. */
import "./kit.css";
import "./forms.css";
import "./table.css";

export { allApps, appsById, Icon } from "./apps";
export { CopyButton, FileButton, optionsOf, SearchBox, Select, Tabs } from "./controls";
export { Failure } from "./failure";
export { Time } from "./format";
export { ListField } from "./list-field";
export * from "./parts";
export { ConfirmButton, Prompt } from "./prompt";
export { ActionButton, Loaded, type Query, useAction, useQuery } from "./query";
export { go, href } from "./route";
export { call, watch } from "./service";
export { type Column, Table, useIncrementalList } from "./table";
export { Transfer } from "./transfer";
export { discard, type PickedFile, pickedFiles, upload } from "./upload";
