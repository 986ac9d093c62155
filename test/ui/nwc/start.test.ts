// An ordinary node, with [nwc] relay set to a relay of the test's own.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { NWC_CONNECTIONS_MAX } from "../../../src/commands/node/nwc.js";
import { startNostrRelay } from "../../../src/lab/live/access/nostr-relay.js";
import { whySecret } from "../../../src/wire/pasted/secrets.js";
import { libraryNetwork, nextEvent } from "../../support/library.js";
import { eventually } from "../../support/nodes.js";
import { appKeys, nwcApp, relayCaller } from "../../support/nwc.js";

async function relayOn(port?: number) {
  const relay = await startNostrRelay(port);
  onTestFinished(() => relay.close());
  return relay;
}

test("a URI works as soon as it is given, outlasts a restart, and is not stored", async () => {
  const [{ root, start }, { url }] = [libraryNetwork(), await relayOn()];
  const first = await start("alice", { nwc: { relay: url } });
  const caller = await relayCaller(url);
  const { uri, problem } = await first.nwc({ name: "phone" });
  await caller.subscribe("info", { kinds: [13194], authors: [appKeys(uri).walletKey] });
  expect([problem, caller.heard[0][2].content.split(" ")]).toEqual([
    undefined,
    expect.arrayContaining(["pay_invoice", "notifications"]),
  ]);
  const app = await nwcApp(uri);
  expect(await app.result("get_balance")).toEqual({ balance: 0 });
  await expect(first.nwc({ name: "phone" })).rejects.toThrow(/--remove/);
  expect(whySecret(`pay ${uri}`)).toBeDefined();
  await first.stop();

  for (const name of ["amikopay.dat", "debug.log"])
    expect(readFileSync(join(root, "alice", name), "utf8")).not.toContain(uri.slice(-64));
  const second = await start("alice", { nwc: { relay: url } });
  for (let count = 1; count < NWC_CONNECTIONS_MAX; count++)
    await second.nwc({ name: `app ${count}` });
  expect(await app.result("get_balance")).toEqual({ balance: 0 });
  await expect(second.nwc({ name: "more" })).rejects.toThrow(`${NWC_CONNECTIONS_MAX}`);
});

test("a relay that goes away is named, and is told all again when it is back", async () => {
  const relay = await relayOn();
  const node = await libraryNetwork().start("alice", { nwc: { relay: relay.url } });
  const { uri } = await node.nwc({ name: "phone" });
  const news = nextEvent(node, "news");
  await relay.close();
  expect(await news).toMatchObject({ level: "warning", text: expect.stringContaining(relay.url) });
  expect(await node.nwc({ name: "shop" })).toMatchObject({
    problem: expect.stringContaining(relay.url),
  });

  await relayOn(Number(new URL(relay.url).port));
  await eventually(async () => expect(await node.nwc()).not.toHaveProperty("problem"));
  const caller = await relayCaller(relay.url);
  await caller.subscribe("info", { kinds: [13194] });
  expect(caller.heard.map(([type]) => type)).toEqual(["EVENT", "EVENT", "EOSE"]);
  expect(await (await nwcApp(uri)).result("get_balance")).toEqual({ balance: 0 });
});

test("it is off until a relay is set, and the relay must be one WebSocket URL", async () => {
  const { start } = libraryNetwork();
  await expect((await start("alice")).nwc({ name: "phone" })).rejects.toThrow("[nwc] relay");
  for (const relay of [
    "relay.invalid",
    "https://relay.invalid",
    "wss://a.invalid, wss://b.invalid",
    "wss://me:pw@relay.invalid",
  ])
    await expect(start("bob", { nwc: { relay } })).rejects.toThrow(/relay/);
});
