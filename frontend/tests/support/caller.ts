import { EventEmitter, once } from "node:events";
import { json } from "node:stream/consumers";
import { type Helpers, makeHelpers } from "./helpers";
import type { Site } from "./site";

/**
 * A page that runs the scripts a test sends it. It fetches them from a site, since
 * Playwright cannot reach into the windows of the service's own browser.
 */
export class Caller {
  /** What the page must include. */
  readonly markup: string;
  readonly #messages = new EventEmitter();
  readonly #scripts: string[] = [];
  #count = 0;

  constructor(site: Site, name = "caller") {
    const endpoint = `/${name}/endpoint`;
    this.markup = `<script>(${runScripts})("${site.origin}${endpoint}", (${makeHelpers})())</script>`;
    site.route(endpoint, async (request, response) => {
      response.setHeader("access-control-allow-origin", "*").setHeader("cache-control", "no-store");
      if (request.method === "POST") {
        const reply = (await json(request)) as { id: number };
        this.#messages.emit(`reply ${reply.id}`, reply);
        response.end();
        return;
      }
      const deliver = () => response.end(this.#scripts.shift());
      response.on("close", () => this.#messages.off("script", deliver));
      if (this.#scripts.length > 0) deliver();
      else this.#messages.once("script", deliver);
    });
  }

  /** Runs a function in the page. It sees only the helpers and the argument, which goes as JSON. */
  async run<R, A = undefined>(script: (helpers: Helpers, argument: A) => R, argument?: A) {
    const id = this.#count++;
    const answered = once(this.#messages, `reply ${id}`);
    this.#scripts.push(JSON.stringify({ id, script: `${script}`, argument }));
    this.#messages.emit("script");
    const [{ value, error }] = await answered;
    if (error) throw new Error(`in the page: ${error}`);
    return value as Awaited<R>;
  }
}

async function runScripts(endpoint: string, helpers: Helpers): Promise<void> {
  for (;;) {
    const { id, script, argument } = await (await fetch(endpoint)).json();
    const reply = (body: object) =>
      fetch(endpoint, { method: "POST", body: JSON.stringify({ id, ...body }) });
    Promise.resolve()
      .then(() => new Function(`return ${script}`)()(helpers, argument))
      .then(
        (value) => reply({ value }),
        (error) => reply({ error: `${error}` }),
      );
  }
}
