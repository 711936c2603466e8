import { createHash, randomBytes } from "node:crypto";
import { once } from "node:events";
import {
  createServer,
  type IncomingMessage,
  type RequestListener,
  type ServerResponse,
} from "node:http";
import type { AddressInfo } from "node:net";
import { extname } from "node:path";
import { strToU8, zipSync } from "fflate";

const TYPES: Record<string, string> = {
  ".html": "text/html; charset=utf-8",
  ".js": "text/javascript",
  ".json": "application/manifest+json",
  ".svg": "image/svg+xml",
  ".zip": "application/zip",
};

const ICON = `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 8 8">
  <path d="M0 0h8v8H0z" fill="teal"/><circle cx="4" cy="4" r="2" fill="white"/></svg>`;

/** A body for a release that fails at once, in a rehearsal or on screen. */
export const REPORTS_BROKEN = `<script>navigator.app.reportBroken("no database")</script>`;

interface Release {
  /** Members to add to the manifest, or the mini-manifest. */
  manifest?: Record<string, unknown>;
  /** Members to add to the manifest inside a package. */
  inner?: Record<string, unknown>;
  /** Markup to add to the start page. */
  body?: string;
  /** Bytes that do not compress, to give the download a size. */
  padding?: number;
}

/** A publisher's web server on loopback. Publishing a name again makes an update. */
export class Site {
  origin = "";
  /** The paths asked for, in order. */
  readonly requests: string[] = [];
  readonly #files = new Map<string, Uint8Array>();
  readonly #server = createServer((request, response) => this.#serve(request, response));
  readonly #routes = new Map<string, RequestListener>();
  #downloadsReleased?: Promise<void>;

  static async create(): Promise<Site> {
    const site = new Site();
    await once(site.#server.listen(0, "127.0.0.1"), "listening");
    site.origin = `http://127.0.0.1:${(site.#server.address() as AddressInfo).port}`;
    return site;
  }

  dispose(): void {
    this.#server.close();
    this.#server.closeAllConnections();
  }

  /** Serves a file, and returns its URL. */
  put(path: string, content: string | Uint8Array): string {
    this.#files.set(path, typeof content === "string" ? strToU8(content) : content);
    return this.origin + path;
  }

  route(path: string, listener: RequestListener): void {
    this.#routes.set(path, listener);
  }

  remove(path: string): void {
    this.#files.delete(path);
  }

  size(path: string): number {
    return this.#files.get(path)?.length ?? 0;
  }

  /** Publishes a hosted app under /NAME/, and returns its manifest's URL. */
  hosted(name: string, { manifest, body }: Release = {}): string {
    const folder = folderOf(name);
    const icons = [{ src: "icon.svg", sizes: "any", type: "image/svg+xml" }];
    this.put(`${folder}/icon.svg`, ICON);
    this.put(`${folder}/index.html`, page(name, body));
    const members = { name, start_url: "index.html", icons, ...manifest };
    return this.put(`${folder}/manifest.json`, JSON.stringify(members));
  }

  /** Publishes /NAME/app.zip, and returns the URL of its mini-manifest. */
  packaged(name: string, version = "1.0.0", release: Release = {}): string {
    const { manifest, inner, body, padding = 0 } = release;
    const folder = folderOf(name);
    const own = { name, version, launch_path: "/index.html", icons: { 128: "/icon.svg" } };
    const zip = zipSync({
      "manifest.webapp": strToU8(JSON.stringify({ ...own, ...inner })),
      "index.html": strToU8(page(`${name} ${version}`, body)),
      "icon.svg": strToU8(ICON),
      "padding.bin": [randomBytes(padding), { level: 0 }],
    });
    this.put(`${folder}/app.zip`, zip);
    const members = { name, version, package_path: "app.zip", size: zip.length, ...manifest };
    return this.put(`${folder}/manifest.json`, JSON.stringify(members));
  }

  /** Makes every zip stop halfway, until the returned function is called. */
  holdDownloads(): () => void {
    let open = () => {};
    this.#downloadsReleased = new Promise((resolve) => {
      open = resolve;
    });
    return open;
  }

  async #serve(request: IncomingMessage, response: ServerResponse): Promise<void> {
    const path = new URL(request.url ?? "", this.origin).pathname;
    const file = this.#files.get(path);
    this.requests.push(path);
    const route = this.#routes.get(path);
    if (route) return route(request, response);
    if (!file) {
      response.writeHead(404).end();
      return;
    }
    const etag = `"${createHash("sha256").update(file).digest("hex")}"`;
    const from = Number(/^bytes=(\d+)-$/.exec(request.headers.range ?? "")?.[1] ?? 0);
    const start = (request.headers["if-range"] ?? etag) === etag ? from : 0;
    response.writeHead(start ? 206 : 200, {
      etag,
      "accept-ranges": "bytes",
      "cache-control": "no-cache",
      "content-type": TYPES[extname(path)] ?? "application/octet-stream",
      "content-length": file.length - start,
      ...(start && { "content-range": `bytes ${start}-${file.length - 1}/${file.length}` }),
    });
    const half = Math.max(start, file.length >> 1);
    response.write(file.subarray(start, half));
    if (path.endsWith(".zip")) await this.#downloadsReleased;
    response.end(file.subarray(half));
  }
}

function folderOf(name: string): string {
  return `/${name.toLowerCase().replace(/\W+/g, "-")}`;
}

function page(title: string, body = ""): string {
  return `<!doctype html><html lang="en"><title>${title}</title>
    <link rel="manifest" href="manifest.json"><h1>${title}</h1>${body}`;
}
