import { once } from "node:events";
import { mkdirSync, truncateSync, writeFileSync } from "node:fs";
import { createServer } from "node:http";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { parseRapidSync } from "../../../src/adapters/config/rapid-sync.js";
import { openSnapshotSource } from "../../../src/adapters/graph/snapshot-source.js";
import { valueOrThrow } from "../../../src/base/errors.js";
import { SNAPSHOT_LIMITS } from "../../../src/wire/gossip/rapid-sync/format.js";
import { temporaryFolder } from "../../support/folders.js";

const { bytesMax } = SNAPSHOT_LIMITS;
const sourceAt = (text, fetchMsMax?) =>
  openSnapshotSource(valueOrThrow(parseRapidSync(text, { folder: "/", env: {} })), fetchMsMax);

async function serving(answer) {
  const paths = [];
  const server = createServer((request, response) => {
    paths.push(request.url);
    answer(response, request.url);
  }).listen(0, "127.0.0.1");
  await once(server, "listening");
  onTestFinished(() => void server.close().closeAllConnections());
  return { paths, server, origin: `http://127.0.0.1:${server.address().port}` };
}

test.each([
  ["/snapshot/0", ["/snapshot/0", "/snapshot/77"], true],
  ["/snapshot", ["/snapshot/0", "/snapshot/77"], true],
  ["/snapshot/v2/", ["/snapshot/v2/0", "/snapshot/v2/77"], true],
  ["/0.bin?key=secret", ["/0.bin?key=secret", "/77.bin?key=secret"], true],
  ["/graph.rgs", ["/graph.rgs", "/graph.rgs"], false],
])("the URL %s is asked at %j", async (path, expected, isKnownWhole) => {
  const { origin, paths } = await serving((response) => response.end("LDK"));
  const source = sourceAt(origin + path);
  expect(await source.fetch(0)).toEqual({ bytes: Buffer.from("LDK"), isKnownWhole });
  expect(await source.fetch(77)).toMatchObject({ isKnownWhole: false });
  expect(paths).toEqual(expected);
  expect(source.name).not.toContain("secret");
});

test("a server that has no changes for that time is asked for all", async () => {
  const { origin } = await serving((response, path) =>
    response.writeHead(path === "/0" ? 200 : 404).end("LDK"),
  );
  expect(await sourceAt(`${origin}/0`).fetch(77)).toMatchObject({ isKnownWhole: true });
});

test("a redirect is not followed", async () => {
  const { origin, paths } = await serving((response) =>
    response.writeHead(302, { location: "/b" }).end(),
  );
  await expect(sourceAt(`${origin}/a`).fetch(0)).rejects.toThrow(/302/);
  expect(paths).toEqual(["/a"]);
});

test("a download ends at its limits of size and time, and when the node stops", async () => {
  const { origin, server } = await serving((response, path) =>
    path === "/slow" ? response.write("L") : response.end(Buffer.alloc(Number(path.slice(1)))),
  );
  expect((await sourceAt(`${origin}/${bytesMax}`).fetch(0)).bytes.length).toBe(bytesMax);
  await expect(sourceAt(`${origin}/${bytesMax + 1}`).fetch(0)).rejects.toThrow(/16 MB/);
  const source = sourceAt(`${origin}/slow`);
  const fetching = source.fetch(0);
  await once(server, "request");
  source.close();
  await expect(fetching).rejects.toThrow();
  await expect(sourceAt(`${origin}/slow`, 50).fetch(0)).rejects.toThrow(/0.05 s/);
});

test("a file is read again only once it has changed, and within the limit", async () => {
  const file = join(temporaryFolder(), "graph.rgs");
  const source = sourceAt(file);
  await expect(source.fetch(0)).rejects.toThrow(/does not exist/);
  writeFileSync(file, "one");
  expect(await source.fetch(0)).toMatchObject({ bytes: Buffer.from("one") });
  expect(await source.fetch(0)).toBeUndefined();
  writeFileSync(file, "other");
  expect(await source.fetch(0)).toMatchObject({ bytes: Buffer.from("other") });
  truncateSync(file, bytesMax + 1);
  await expect(source.fetch(0)).rejects.toThrow(/16 MB/);
  mkdirSync(`${file}.d`);
  await expect(sourceAt(`${file}.d`).fetch(0)).rejects.toThrow(/ordinary file/);
});

test.each([
  "ftp://a.invalid/0",
  "https://me:secret@a.invalid/0",
  "https://a.invalid/0 https://b.invalid/0",
])("the setting refuses %s", (text) =>
  expect(parseRapidSync(text, { folder: "/", env: {} }).ok).toBe(false),
);
