import { execFileSync } from "node:child_process";
import { X509Certificate } from "node:crypto";
import { once } from "node:events";
import { createServer } from "node:https";
import type { AddressInfo } from "node:net";

/** An HTTPS server whose certificate is its own and names no host. It serves one page, "Box". */
export async function startBox() {
  const request =
    "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=box -keyout -";
  const pem = execFileSync("openssl", request.split(" "), { stdio: "pipe" });
  const server = createServer({ key: pem, cert: pem }, (_, response) => {
    response.setHeader("Content-Type", "text/html").end("<!doctype html><title>Box</title>");
  });
  await once(server.listen(0, "127.0.0.1").unref(), "listening");
  return {
    url: `https://127.0.0.1:${(server.address() as AddressInfo).port}/`,
    fingerprint: new X509Certificate(pem).fingerprint256,
  };
}
