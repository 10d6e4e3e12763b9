// Usage: node scripts/serve.js PORT
// Serves dist/ on loopback.

import { readdirSync, readFileSync } from "node:fs";
import { createServer } from "node:http";
import { extname, join } from "node:path";

/** @type {Record<string, string>} */
const TYPES = {
  ".css": "text/css",
  ".html": "text/html",
  ".js": "text/javascript",
  ".svg": "image/svg+xml",
  ".wasm": "application/wasm",
  ".webmanifest": "application/manifest+json",
};

const port = process.argv[2];
if (!/^\d{1,5}$/.test(port) || Number(port) > 65535) {
  console.error(`"${port}" is no port number.`);
  process.exit(2);
}

const server = createServer((request, response) => {
  const name = request.url?.split("?")[0].slice(1) || "index.html";
  try {
    if (!readdirSync("dist").includes(name)) throw new Error("not one of the site's files");
    const content = readFileSync(join("dist", name));
    const type = TYPES[extname(name)] ?? "application/octet-stream";
    response.writeHead(200, { "Content-Type": type, "Cache-Control": "no-cache" }).end(content);
  } catch {
    response.writeHead(404).end();
  }
});
server.on("error", (error) => {
  console.error(`Cannot serve: ${error.message}. Name another port: scripts/serve PORT`);
  process.exitCode = 1;
});
server.listen(Number(port), "127.0.0.1", () => {
  const { port } = /** @type {import("node:net").AddressInfo} */ (server.address());
  console.log(`Open http://127.0.0.1:${port}/ in Chrome. Stop with Ctrl-C.`);
});
