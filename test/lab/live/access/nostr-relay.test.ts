import { finalizeEvent, generateSecretKey } from "nostr-tools/pure";
import { expect, onTestFinished, test } from "vitest";
import { RELAY_LIMITS, startNostrRelay } from "../../../../src/lab/live/access/nostr-relay.js";
import { relayCaller } from "../../../support/nwc.js";

const SECRET = generateSecretKey();
const signed = (kind, more = {}, secret = SECRET) =>
  finalizeEvent({ kind, created_at: 100, tags: [], content: "", ...more }, secret);

async function relay(limits = {}) {
  const { url, close } = await startNostrRelay(0, { ...RELAY_LIMITS, ...limits });
  onTestFinished(close);
  return () => relayCaller(url);
}
const contents = ({ heard }) =>
  heard.filter(([type]) => type === "EVENT").map(([, , { content }]) => content);

test("it keeps a wallet's newest info, and passes requests only to those who listen for them", async () => {
  const call = await relay();
  const [writer, reader] = [await call(), await call()];
  for (const created_at of [1, 3, 2])
    await writer.publish(signed(13194, { created_at, content: `info ${created_at}` }));
  const request = (to, content) => writer.publish(signed(23194, { tags: [["p", to]], content }));
  await request("a", "early");
  await reader.subscribe("one", { kinds: [13194] }, { "#p": ["a"] });
  await request("a", "wanted");
  await request("b", "another's");
  reader.send("CLOSE", "one");
  await reader.subscribe("two", { limit: 0, kinds: [13194] });
  await request("a", "late");
  await reader.subscribe("three", { kinds: [] });
  expect(contents(reader)).toEqual(["info 3", "wanted"]);
});

test("it refuses other kinds, altered events and malformed messages, and goes on", async () => {
  const caller = await (await relay())();
  expect((await caller.publish(signed(1)))[2]).toBe(false);
  expect((await caller.publish({ ...signed(13194), content: "altered" }))[2]).toBe(false);
  expect((await caller.subscribe("bad", { "#p": 5 }))[0]).toBe("CLOSED");
  caller.socket.send("{");
  await caller.next(([type]) => type === "NOTICE");
  expect((await caller.publish(signed(13194)))[2]).toBe(true);
});

test("what it keeps is bounded", async () => {
  const caller = await (await relay({ walletsMax: 1, subscriptionsMax: 1 }))();
  const large = "x".repeat(RELAY_LIMITS.keptBytesMax);
  const infos = [
    signed(13194, { content: large }),
    signed(13194),
    signed(13194, {}, generateSecretKey()),
  ];
  const taken = [];
  for (const info of infos) taken.push((await caller.publish(info))[2]);
  expect(taken).toEqual([false, true, false]);
  const answers = [];
  for (const [id, ids] of [
    ["a", [large]],
    ["a", []],
    ["a", []],
    ["b", []],
  ])
    answers.push((await caller.subscribe(id, { ids }))[0]);
  expect(answers).toEqual(["CLOSED", "EOSE", "EOSE", "CLOSED"]);
});

test("a client is dropped for too much, and one too many is not let in", async () => {
  const call = await relay({ clientsMax: 2, messagesBurst: 2, messagesPerSecond: 0 });
  const [fast, large] = [await call(), await call()];
  await expect(call()).rejects.toThrow();
  for (const id of "abc") fast.send("CLOSE", id);
  large.send("CLOSE", "x".repeat(RELAY_LIMITS.messageBytesMax));
  await Promise.all([fast.closed, large.closed]);
});

test("a client that does not read is dropped", async () => {
  const call = await relay();
  const [writer, reader] = [await call(), await call()];
  for (let id = 0; id < 400; id++) await reader.subscribe(`${id}`, {});
  reader.socket.pause();
  await writer.publish(signed(23194, { content: "x".repeat(100_000) }));
  reader.socket.resume();
  await reader.closed;
  expect(contents(reader).length).toBeLessThan(400);
});
