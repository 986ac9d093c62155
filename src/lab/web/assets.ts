// The page's own files, which the build puts in dist/view/. They hold nothing of a lab's.
import { existsSync } from "node:fs";
import { readFile } from "node:fs/promises";
import { HttpError, type Reply } from "../../ui/http/reply.js";

// Beside the bundle, or three folders above this source file.
const PLACES = ["./view/", "../../../dist/view/"];

const ASSETS = new Map([
  ["/", { file: "index.html", type: "text/html" }],
  ["/view.js", { file: "view.js", type: "text/javascript" }],
  ["/view.css", { file: "view.css", type: "text/css" }],
  ["/lesson.css", { file: "lesson.css", type: "text/css" }],
  ["/icon.svg", { file: "icon.svg", type: "image/svg+xml" }],
  ["/licenses.txt", { file: "licenses.txt", type: "text/plain" }],
]);

const POLICY = [
  "default-src 'none'",
  ...["script", "style", "img", "connect"].map((kind) => `${kind}-src 'self'`),
  ...["base-uri", "form-action", "frame-ancestors"].map((directive) => `${directive} 'none'`),
  // With this the browser itself refuses to make markup of a string.
  "require-trusted-types-for 'script'",
].join("; ");

export async function assetReply(path: string): Promise<Reply | undefined> {
  const asset = ASSETS.get(path);
  if (!asset) return undefined;
  const file = PLACES.map((place) => new URL(place + asset.file, import.meta.url)).find(existsSync);
  if (!file) {
    throw new HttpError(500, "The view is missing from this copy of Amiko Pay. Install it again.");
  }
  const headers = {
    "content-type": `${asset.type}; charset=utf-8`,
    "content-security-policy": POLICY,
    "cross-origin-opener-policy": "same-origin",
    "referrer-policy": "no-referrer",
  };
  return { status: 200, body: await readFile(file, "utf8"), headers };
}
