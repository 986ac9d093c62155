import { once } from "node:events";
import { existsSync, mkdirSync, readdirSync, statSync, writeFileSync } from "node:fs";
import { connect, createServer } from "node:net";
import { dirname, join } from "node:path";
import { expect, onTestFinished, test, vi } from "vitest";
import { tryNode } from "../../../src/ui/cli/client/connect.js";
import { readContact, writeContact } from "../../../src/ui/cli/control/control-file.js";
import {
  CLIENTS_MAX,
  HANDSHAKE_MS,
  REQUEST_BYTES_MAX,
} from "../../../src/ui/cli/control/protocol.js";
import { BACKLOG_BYTES_MAX } from "../../../src/ui/cli/server/remote-screen.js";
import { temporaryFolder } from "../../support/folders.js";
import { eventually } from "../../support/nodes.js";
import { amikopay } from "../../support/shell-command.js";
import { sample, sampleNode } from "./sample-node.js";

const line = (message) => `${JSON.stringify(message)}\n`;
const RUN = { kind: "run", words: ["request", "5"], isInteractive: false };
const ATTACH = { kind: "attach", isInteractive: false, columns: 80 };

test("only the owner can read the token or reach the socket, and neither is left behind", async () => {
  const { stateFile, control, folder } = await sampleNode();
  const socketFolder = dirname(readContact(stateFile).address);
  expect(statSync(`${stateFile}.control`).mode & 0o777).toBe(0o600);
  expect(statSync(socketFolder).mode & 0o777).toBe(0o700);
  await control.close();
  expect([existsSync(socketFolder), readdirSync(folder)]).toEqual([false, []]);
});

test.each([
  ["no token", () => line(RUN)],
  ["a wrong token", () => line({ kind: "hello", token: "0".repeat(64) }) + line(RUN)],
  ["what is not JSON", (hello) => `${hello}request 5\n${line(RUN)}`],
  ["a wrong type", (hello) => hello + line({ ...RUN, words: ["request", 5] })],
  ["too long a message", (hello) => hello + line({ ...RUN, pad: "x".repeat(REQUEST_BYTES_MAX) })],
  ["a line without an end", () => "x".repeat(REQUEST_BYTES_MAX + 1)],
])("a client that sends %s is dropped, and runs nothing", async (_, bytesOf) => {
  const { stateFile, node, logged } = await sampleNode();
  const { address, token } = readContact(stateFile);
  const hello = line({ kind: "hello", token });
  const send = (bytes) => {
    const socket = connect(address).on("error", () => undefined);
    socket.resume().write(bytes);
    return new Promise((resolve) => socket.on("close", resolve));
  };
  await send(bytesOf(hello));
  expect([node.calls, logged]).toEqual([[], []]);
  await send(hello + line(RUN));
  expect(node.calls).toHaveLength(1);
});

test("a client that says nothing is dropped in time", async () => {
  const { stateFile } = await sampleNode();
  vi.useFakeTimers({ toFake: ["setTimeout", "clearTimeout"] });
  onTestFinished(() => vi.useRealTimers());
  const socket = connect(readContact(stateFile).address);
  await once(socket, "data");
  vi.advanceTimersByTime(HANDSHAKE_MS);
  expect(await once(socket, "close")).toEqual([false]);
});

test("one client too many is told so, until another leaves", async () => {
  const target = await sampleNode();
  const clients = await Promise.all(Array.from({ length: CLIENTS_MAX }, () => tryNode(target)));
  await expect(tryNode(target)).rejects.toThrow(`already has ${CLIENTS_MAX} clients`);
  clients[0].close();
  await eventually(async () => expect(await tryNode(target)).toBeDefined());
});

test("news does not pile up for a client that is stuck, which is told what it missed", async () => {
  const target = await sampleNode();
  const client = await tryNode(target);
  client.send(ATTACH);
  expect(await client.next()).toEqual({ kind: "read" });
  for (let count = 0; count < 10_000; count++) target.node.tell("x".repeat(1_000));

  let heard = 0;
  let message;
  while ((message = await client.next()).as === "news") heard++;
  // The system's own buffer holds some too.
  expect(heard * 1_000).toBeLessThan(4 * BACKLOG_BYTES_MAX);
  expect(message.text).toContain(`missed ${(10_000 - heard).toLocaleString("en-US")} lines`);
  client.close();
  await eventually(() => expect(target.node.listeners.size).toBe(0));
});

test("a result far larger than any buffer arrives whole", async () => {
  const text = "é".repeat(2_000_000);
  const { folder } = await sampleNode([sample("big", { run: async () => ({ text }) })]);
  const { out } = await amikopay(folder, ["big", "--json"]);
  expect(JSON.parse(out).text === text).toBe(true);
});

test("a client tells no command to whoever has taken a dead node's address", async () => {
  const { stateFile, control, folder } = await sampleNode();
  const contact = readContact(stateFile);
  await control.close();
  const address = join(temporaryFolder(), "control");
  let heard = "";
  const other = createServer((socket) => {
    socket.on("error", () => undefined).on("data", (bytes) => (heard += bytes));
    socket.write(line({ kind: "ready" }) + line({ kind: "welcome", proof: "guess" }));
  }).listen(address);
  onTestFinished(() => void other.close());
  writeContact({ ...contact, address });
  expect(await amikopay(folder, ["request", "5", "secret"])).toMatchObject({ status: 3 });
  expect(heard).toContain("hello");
  expect(heard).not.toContain("secret");
});

test("a node of another version is named as such", async () => {
  const target = await sampleNode();
  writeContact({ ...readContact(target.stateFile), version: 0 });
  await expect(tryNode(target)).rejects.toThrow("another version");
});

test("a temporary folder that cannot hold the socket is passed over, or else reported", async () => {
  const root = temporaryFolder();
  const [long, file] = [join(root, "x".repeat(120)), join(root, "file")];
  mkdirSync(long);
  writeFileSync(file, "");
  const reached = await sampleNode([], { socketParents: [long, file, root] });
  expect(await tryNode(reached)).toBeDefined();

  const { control, folder } = await sampleNode([], { socketParents: [long, file] });
  expect(control.greeting).toEqual([expect.stringMatching(/cannot reach.*too long.*TMPDIR/)]);
  expect([readdirSync(long), readdirSync(folder)]).toEqual([[], []]);
});
