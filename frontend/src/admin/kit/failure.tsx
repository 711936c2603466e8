import type { Fault } from "../../rpc";
import { sentence, withoutFlag } from "../../ui";
import { advice } from "../strings";
import { Notice } from "./parts";

/** An error of the service: what happened, what to do, and its name for looking it up. */
export function Failure({ fault }: { fault: Fault }) {
  // The service gives the fix, where it knows one, after a semicolon.
  const [, what = fault.message, own] = /^(.+); ([^;]+)$/s.exec(fault.message) ?? [];
  return (
    <Notice tone="danger" title={sentence(what)}>
      <p>
        {own ? sentence(withoutFlag(own)) : advice[fault.name]}{" "}
        <code class="muted">{fault.name}</code>
      </p>
    </Notice>
  );
}
