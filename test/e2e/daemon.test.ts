import { execFileSync } from "node:child_process";
import { cpSync, existsSync, readdirSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { asProcess } from "../support/launch.js";
import { testNetwork } from "../support/nodes.js";
import { amikopay, startAmikopay, startDaemon } from "../support/shell-command.js";

const newNode = (name = "alice") => testNetwork(asProcess).add(name);
const contactOf = (node) => JSON.parse(node.read("amikopay.dat.control"));

async function json(node, ...args) {
  const { status, out, err } = await amikopay(node.folder, [...args, "--json"]);
  expect(status, err).toBe(0);
  return JSON.parse(out);
}

function expectStoppedCleanly(node) {
  expect(JSON.parse(node.read("amikopay.dat"))).toHaveProperty("records");
  expect(readdirSync(node.folder).filter((name) => /lock|control/.test(name))).toEqual([]);
}

test("a script pays from a REPL's node to a daemon, and only when it says yes", async () => {
  const network = testNetwork(asProcess);
  const [alice, bob] = [await network.add("alice").start(), network.add("bob")];
  const daemon = await startDaemon(bob.folder);
  await json(bob, "makelink", "alice", (await json(alice, "makelink", "bob")).url);
  await json(alice, "deposit", "bob", "0.001", "BTC", "--yes");
  await json(bob, "makemeetingpoint", "shop");

  const unasked = await json(bob, "request", "700");
  expect(await amikopay(alice.folder, ["pay", unasked.url])).toMatchObject({ status: 1 });
  const { url } = await json(bob, "request", "1500", "Rent, March");
  expect(await json(alice, "pay", url, "--yes")).toMatchObject({ receipt: "Rent, March" });
  expect(await amikopay(alice.folder, ["pay", url, "--yes"])).toMatchObject({ status: 1 });
  expect(await json(alice, "getbalance")).toMatchObject({ spendable: 98_500 });
  await daemon.prints(/^\d{4}-\d\d-\d\dT[\d:.]+Z .*1,500 satoshi/m);

  expect(await json(alice, "stop")).toEqual({ stopped: true });
  expectStoppedCleanly(alice);
  expect(await alice.exited).toBe(0);
  expect(alice.seen.err).toContain('Stopped by "amikopay stop"');
  expect(await daemon.signal("SIGTERM")).toMatchObject({ status: 0, err: "" });
  expectStoppedCleanly(bob);
});

test("a daemon outlives SIGHUP and its output, and stops with a client at a question", async () => {
  const alice = newNode();
  const daemon = await startDaemon(alice.folder);
  daemon.child.stdout.destroy();
  daemon.child.kill("SIGHUP");
  const client = startAmikopay(alice.folder, ["makelink"]);
  await client.prints("Local name");
  expect(await daemon.signal("SIGINT")).toMatchObject({ status: 0, err: "" });
  expect(await client.ended).toMatchObject({ status: 4 });
  expectStoppedCleanly(alice);
});

test("--detach returns when the node is ready, and stop when it can start again", async () => {
  const alice = newNode(join("x".repeat(120), "alice"));
  const [elsewhere, config] = [dirname(alice.folder), ["--config", alice.file("amikopay.conf")]];
  onTestFinished(() => {
    if (existsSync(alice.file("amikopay.dat.control"))) process.kill(contactOf(alice).pid);
  });
  for (const name of ["first", "second"]) {
    const started = await amikopay(elsewhere, ["daemon", "--detach", ...config]);
    expect(started).toMatchObject({ status: 0, out: expect.stringMatching(/^Ready as/m) });
    expect(existsSync(alice.file("amikopay.dat.control"))).toBe(true);
    await json({ folder: elsewhere }, ...config, "makemeetingpoint", name);
    expect(await amikopay(alice.folder, ["stop"])).toMatchObject({ status: 0 });
    expectStoppedCleanly(alice);
  }
});

test("a command waits for a node that is starting", async () => {
  const alice = newNode();
  // With its lock file there the node counts as starting, however slow this machine is.
  cpSync(alice.file("amikopay.conf"), alice.file("amikopay.dat.lock"));
  const listing = json(alice, "list");
  await startDaemon(alice.folder);
  expect(await listing).toHaveProperty("links");
});

test("the variables find a node too", async () => {
  const alice = newNode();
  const env = { AMIKOPAY_FILES_STATEFILE: "other.dat" };
  await startDaemon(alice.folder, [], { env });
  expect(await amikopay(alice.folder, ["list"], { env })).toMatchObject({ status: 0 });
  expect(await amikopay(alice.folder, ["list"])).toMatchObject({ status: 3 });
});

test("a second node is pointed to attach, and leaves the first within reach", async () => {
  const alice = newNode();
  await startDaemon(alice.folder);
  for (const args of [[], ["daemon"], ["daemon", "--detach"]]) {
    const err = expect.stringMatching(/^Error: .*in use.*"amikopay attach"/);
    expect(await amikopay(alice.folder, args)).toEqual({ status: 1, out: "", err });
  }
  await json(alice, "list");
});

test("after kill -9 there is no node, and the next start clears its socket away", async () => {
  const alice = newNode();
  await (await startDaemon(alice.folder)).signal("SIGKILL");
  const stale = contactOf(alice).address;
  const err = expect.stringContaining("start it again");
  expect(await amikopay(alice.folder, ["list"])).toMatchObject({ status: 3, err });
  await startDaemon(alice.folder);
  await json(alice, "list");
  expect(existsSync(dirname(stale))).toBe(false);
});

test.each([
  ["cp -r", (from, to) => execFileSync("cp", ["-r", from, to])],
  ["fs.cpSync", (from, to) => cpSync(from, to, { recursive: true })],
])("a copy made with %s neither reaches the running original nor cuts it off", async (_, copy) => {
  const alice = newNode();
  await startDaemon(alice.folder);
  const twin = { folder: `${alice.folder}-copy` };
  copy(alice.folder, twin.folder);
  expect(readFileSync(join(twin.folder, "amikopay.dat.control"), "utf8")).toContain("token");
  expect(await amikopay(twin.folder, ["stop"])).toMatchObject({ status: 3 });

  await startDaemon(twin.folder);
  await json(twin, "makemeetingpoint", "twin");
  await json(twin, "stop");
  expect((await json(alice, "list")).meetingPoints).toEqual({});
});
