/** The JSON that the service takes and returns, and the shorter names that it has here. */
import type { FaultError } from "./wire.gen";

export type * from "./wire.gen";
export type { Application as App, Event as ServiceEvent } from "./wire.gen";

/** An error of the service, or of the browser. */
export type Fault = Omit<FaultError, "name"> & { name: string };
