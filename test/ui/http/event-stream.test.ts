import { once } from "node:events";
import { expect, test } from "vitest";
import { eventually, pay } from "../../support/nodes.js";
import { loneNode, serve, servedPair, UPGRADE } from "./served.js";

test("a listener hears of channels and payments, in order", async () => {
  const { alice, bob } = await servedPair();
  const { events } = await alice.http.listen();
  await alice.http.api("deposit", { link: "bob", amount: 5_000 });
  const { hash } = await pay(alice, bob, 1_000);
  await alice.pay(await bob.request(900_000));
  await alice.http.api("withdraw", { link: "bob", channel: 1 });

  await eventually(() =>
    expect(events).toMatchObject([
      { type: "channel-opened", capacity: 5_000, remoteNodeId: bob.key },
      { type: "channel-ready", remoteNodeId: bob.key },
      { type: "payment-sent", paymentHash: hash },
      { type: "payment-failed", amount: 900_000 },
      { type: "channel-closed", channel: 1 },
    ]),
  );
});

test("a listener that does not read is dropped, and the others miss nothing", async () => {
  const node = Object.create(await loneNode());
  const subscribers = [];
  node.onActivity = (subscriber) => subscribers.push(subscriber) && (() => undefined);
  const http = await serve(node, { pingMs: 600_000 });
  const [stalled, reading] = [await http.listen(), await http.listen()];
  stalled.socket.pause();

  // 30 MB, which is more than the system's own buffers take.
  const data = { timeMs: 0, link: "x".repeat(250_000), reason: "push", changeMsat: 1n };
  for (let index = 0; index < 60; index++) {
    const row = { kind: "adjustment", key: index, data };
    for (const subscriber of subscribers) subscriber({ kind: "row", row });
    await once(reading.socket, "message");
  }

  stalled.socket.resume();
  expect(await stalled.closed).toBe(1006);
  expect(stalled.events.length).toBeLessThan(60);
  expect(reading.events.map(({ id }) => id)).toEqual([...Array(60).keys()]);
});

test("a listener that answers no ping, or says too much, is dropped", async () => {
  const node = await loneNode();
  const dead = await (await serve(node, { pingMs: 20 })).listen({ autoPong: false });
  expect(await dead.closed).toBe(1006);

  const talker = await (await serve(node)).listen();
  talker.socket.send("x".repeat(1_025));
  expect(await talker.closed).toBe(1009);
});

test("listeners are limited, and a place is free again once one leaves", async () => {
  const http = await serve(await loneNode(), { listenersMax: 1 });
  expect(await http.statusOf("GET /elsewhere", UPGRADE)).toBe(404);
  const first = await http.listen();
  expect(await http.statusOf("GET /ws", UPGRADE)).toBe(429);
  first.socket.close();
  await eventually(async () => expect(await http.statusOf("GET /ws", UPGRADE)).toBe(101));
});
