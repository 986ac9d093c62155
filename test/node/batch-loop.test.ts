import { setImmediate as nextTurn } from "node:timers/promises";
import { expect, test, vi } from "vitest";
import { systemClock } from "../../src/adapters/system-clock.js";
import { Core } from "../../src/core/api/core.js";
import { BatchLoop } from "../../src/node/batch-loop.js";
import { Archive } from "../../src/node/history/archive.js";
import { fakeArchivePorts, paymentRow } from "./fake-archive.js";

/** A loop whose commits wait until the test ends them. */
function heldLoop(archivePorts = fakeArchivePorts(), stored = []) {
  const pauses = new Set();
  const commits = [];
  const released = [];
  const around = {
    store: {
      commit: (changes) =>
        new Promise((resolve, reject) => commits.push({ changes, resolve, reject })),
    },
    archive: new Archive(archivePorts.history, archivePorts.paymentLog, systemClock, {
      asShown: (row) => row,
      onArchived() {},
      onFailure: (error) => loop.fail(error),
    }),
    progress: {
      hasBegun: true,
      stamp: ({ state }) => around.archive.forgetArchived(state.outbox),
      onStored() {},
    },
    clock: {
      ...systemClock,
      afterSyncPause: (end) => {
        pauses.add(end);
        return () => pauses.delete(end);
      },
    },
    release: (effect) => released.push(effect.notice?.text ?? effect.message.kind),
    flush() {},
    onActivity() {},
    setBacklogged: vi.fn(),
    onBug: vi.fn(),
    onStoreFailure: vi.fn(),
  };
  const loop = new BatchLoop(new Core({}, stored), around);

  /** Notes in `released` when the promise is answered or refused. */
  const noted = (label, promise) =>
    promise.then(
      () => released.push(`${label} answered`),
      () => released.push(`${label} refused`),
    );
  const host = (name) =>
    noted(
      name,
      loop.perform((step) => {
        step.state.meetingPoints.put(name, { name });
        step.tell({ code: "worded", text: `${name} told` });
      }),
    );
  async function commit(index) {
    await vi.waitUntil(() => commits[index], { interval: 1 });
    await nextTurn();
    return commits[index];
  }
  return { loop, around, commits, released, noted, host, commit, pauses };
}

const keysOf = ({ changes }) => changes.map(({ key }) => key);

test("no effect, reply or sight of a change gets out before its commit resolves", async () => {
  const { loop, released, noted, host, commit } = heldLoop();
  const waits = [
    noted(
      "watcher",
      loop.until((state) => state.meetingPoints.get("a")),
    ),
    host("a"),
  ];
  const held = await commit(0);
  waits.push(
    noted(
      "reader",
      loop.perform(({ state }) => state.meetingPoints.get("a")),
    ),
  );
  await nextTurn();
  await nextTurn();
  expect(released).toEqual([]);

  held.resolve();
  await Promise.all(waits);
  expect(released).toEqual(["a told", "a answered", "watcher answered", "reader answered"]);
});

test("events that wait share one commit, and their effects keep their order", async () => {
  const { commits, released, host, commit } = heldLoop();
  void host("a");
  const first = await commit(0);
  const waiting = ["b", "c", "d"].map(host);
  await nextTurn();
  expect(commits).toHaveLength(1);

  first.resolve();
  (await commit(1)).resolve();
  await Promise.all(waiting);
  expect(commits.map(keysOf)).toEqual([["a"], ["b", "c", "d"]]);
  expect(released.filter((each) => each.endsWith("told")).join()).toBe(
    "a told,b told,c told,d told",
  );
});

test("a failed commit releases nothing, refuses all who wait, and is the last", async () => {
  const { loop, around, commits, released, noted, host, commit } = heldLoop();
  const seeing = loop.until((state) => state.meetingPoints.get("a"));
  const idle = loop.until(() => undefined);
  const waits = [host("a"), noted("seeing", seeing), noted("idle", idle)];
  const held = await commit(0);
  waits.push(host("waiting"));
  const full = new Error("The disk is full.");
  held.reject(full);
  await Promise.all(waits);
  await host("later");

  expect(released.sort()).toEqual(
    ["a", "idle", "later", "seeing", "waiting"].map((label) => `${label} refused`),
  );
  expect(around.onStoreFailure.mock.calls).toEqual([[full]]);
  expect(commits).toHaveLength(1);
});

test("a handler that throws changes nothing, and the rest of its batch goes on", async () => {
  const { loop, released, noted, host, commit } = heldLoop();
  const failing = (step) => {
    step.state.meetingPoints.delete("a");
    step.state.meetingPoints.put("bug", { name: "bug" });
    step.tell({ code: "worded", text: "bug told" });
    throw new Error("a bug");
  };
  const waits = [host("a"), noted("bug", loop.perform(failing)), host("b")];
  const held = await commit(0);
  held.resolve();
  await Promise.all(waits);

  const records = [{ name: "a" }, { name: "b" }];
  expect(held.changes.flatMap(({ record }) => record ?? [])).toEqual(records);
  expect(await loop.perform(({ state }) => state.meetingPoints.all())).toEqual(records);
  expect(released).toEqual(["bug refused", "a told", "b told", "a answered", "b answered"]);
});

const EARLY = { isEarly: true };

/** Changes a record, and sends a message of that kind. */
const hostAndSend = (name, kind) => (step) => {
  step.state.meetingPoints.put(name, { name });
  step.send("connection", { kind });
};

test("a batch that promises nothing leaves at once, and its changes join the next commit", async () => {
  const { loop, commits, released, host, commit, pauses } = heldLoop();
  await loop.perform(hostAndSend("a", "pay_seek"), EARLY);
  expect([released, commits]).toEqual([["pay_seek"], []]);
  void host("b");
  expect(keysOf(await commit(0))).toEqual(["a", "b"]);
  expect(pauses.size).toBe(0);
});

test.each([
  [
    "a signature",
    (loop) => loop.perform((step) => step.send("c", { kind: "commitment_signed" }), EARLY),
  ],
  ["news", (loop) => loop.perform((step) => step.tell({ code: "worded", text: "told" }), EARLY)],
  ["a reader", (loop) => loop.perform(({ state }) => state.meetingPoints.get("a"))],
  ["a watcher", (loop) => loop.until((state) => state.meetingPoints.get("a"))],
  ["a backup", (loop) => loop.betweenBatches(async () => undefined)],
])("%s that changes nothing still waits for the changes of earlier batches", async (_, ask) => {
  const { loop, released, noted, commit } = heldLoop();
  await loop.perform(hostAndSend("a", "pay_seek"), EARLY);
  const asked = noted("it", ask(loop));
  const held = await commit(0);
  expect([keysOf(held), released]).toEqual([["a"], ["pay_seek"]]);
  held.resolve();
  await asked;
  expect(released.at(-1)).toBe("it answered");
});

test.each([
  ["a pause", ({ pauses }) => pauses.forEach((end) => end())],
  ["a stop", ({ loop }) => void loop.stop()],
])("changes that nothing waits for are stored after %s", async (_, end) => {
  const rig = heldLoop();
  await rig.loop.perform(hostAndSend("a", "pay_seek"), EARLY);
  end(rig);
  expect(keysOf(await rig.commit(0))).toEqual(["a"]);
});

test("an early answer waits for a finished payment to reach history, where a second try looks", async () => {
  const { loop, around, commit } = heldLoop();
  const found = loop
    .perform(({ state }) => state.outbox.put("payment:1", paymentRow(1)), EARLY)
    .then(() => around.archive.find("payment:1"));
  (await commit(0)).resolve();
  expect(await found).toEqual(paymentRow(1));
});

const finishPayment = (step) => {
  step.state.outbox.put("payment:1", paymentRow(1));
  step.tell({ code: "worded", text: "paid" });
};

test("a row is archived after its commit, and leaves the outbox with the next", async () => {
  const ports = fakeArchivePorts();
  const { loop, host, commit } = heldLoop(ports);
  const finished = loop.perform(finishPayment);
  const held = await commit(0);
  expect(ports.loggedIds).toEqual([]);
  held.resolve();
  await finished;
  expect(ports.loggedIds).toEqual([1]);

  void host("a");
  const { changes } = await commit(1);
  expect(changes).toContainEqual({ table: "outbox", key: "payment:1", record: undefined });
});

test("a row that cannot be archived stops the loop before anyone is told", async () => {
  const failing = fakeArchivePorts(() => {
    throw new Error("The disk is full.");
  });
  const { loop, around, released, noted, commit } = heldLoop(failing);
  const finished = noted("payer", loop.perform(finishPayment));
  (await commit(0)).resolve();
  await finished;
  expect(released).toEqual(["payer refused"]);
  expect(around.onStoreFailure).toHaveBeenCalledOnce();
});

test("a history that fails behind the batch stops the loop, and keeps the row in the outbox", async () => {
  const ports = fakeArchivePorts();
  ports.history.append = () => Promise.reject(new Error("The disk is full."));
  const { loop, around, commits, released, host, commit } = heldLoop(ports);
  const finished = loop.perform(finishPayment);
  (await commit(0)).resolve();
  await finished;
  await vi.waitUntil(() => around.onStoreFailure.mock.calls.length === 1, { interval: 1 });
  await host("a");
  await loop.stop();
  expect([released, commits.length]).toEqual([["paid", "a refused"], 1]);
});

test("stopping stores what waits, and refuses what comes after", async () => {
  const { loop, released, host, commit } = heldLoop();
  const waits = [host("a"), loop.stop(), host("b")];
  const held = await commit(0);
  held.resolve();
  await Promise.all(waits);
  expect(keysOf(held)).toEqual(["a"]);
  expect(released).toEqual(["b refused", "a told", "a answered"]);
});

test("a flood pauses the network until it has been worked off, and reads cost no commit", async () => {
  const { loop, around, commits } = heldLoop();
  await Promise.all(Array.from({ length: 5_000 }, () => loop.perform(() => undefined)));
  expect(around.setBacklogged.mock.calls).toEqual([[true], [false]]);
  expect(commits).toEqual([]);
});

test.each([
  ["resolve", ["resent", "query answered"]],
  ["reject", ["query refused"]],
])("without its lease, a batch with no changes waits for the renewal to %s", async (end, sent) => {
  const { loop, around, commits, released, noted } = heldLoop();
  let isHeld = false;
  let renewal;
  around.store.lease = {
    isHeld: () => isHeld,
    renew: () => new Promise((resolve, reject) => (renewal = { resolve, reject })),
  };
  const done = noted(
    "query",
    loop.perform((step) => step.tell({ code: "worded", text: "resent" })),
  );
  await vi.waitUntil(() => renewal, { interval: 1 });
  expect([commits, released]).toEqual([[], []]);
  isHeld = end === "resolve";
  renewal[end](new Error("taken over"));
  await done;
  expect(released).toEqual(sent);
});

test("a loop that stops before its first batch leaves the outbox to the next start", async () => {
  const ports = fakeArchivePorts();
  const stored = [{ table: "outbox", key: "payment:1", record: paymentRow(1) }];
  const { loop, commits } = heldLoop(ports, stored);
  await loop.stop();
  // History is closed next, so a row that was begun now could not be finished.
  expect([ports.loggedIds, commits]).toEqual([[], []]);
});
