// Against a stand-in for a relay, which answers nothing by itself.
import { EventEmitter, once } from "node:events";
import type { AddressInfo } from "node:net";
import { expect, onTestFinished, test } from "vitest";
import { WebSocketServer } from "ws";
import { NWC_LIMITS } from "../../../src/ui/nwc/limits.js";
import { RelayClient } from "../../../src/ui/nwc/nostr/relay-client.js";
import { eventually } from "../../support/nodes.js";

const eventOf = (digit: string, content = "") => ({
  ...{ id: digit.repeat(64), pubkey: "a".repeat(64), sig: "b".repeat(128) },
  ...{ created_at: 1, kind: 23194, tags: [], content },
});

async function scene(limits = {}, serverOptions = {}) {
  const server = new WebSocketServer({ host: "127.0.0.1", port: 0, ...serverOptions });
  await once(server, "listening");
  const told = new EventEmitter();
  const tell = (name) => (value?) => void told.emit(name, value);
  const client = new RelayClient(
    `ws://127.0.0.1:${(server.address() as AddressInfo).port}`,
    { ...NWC_LIMITS, redialMinMs: 1, ...limits },
    {
      onOpen: tell("open"),
      onSubscribed: tell("subscribed"),
      onEvent: tell("event"),
      onBreak: tell("break"),
      onRefusal: tell("refusal"),
    },
  );
  onTestFinished(() => {
    client.close();
    for (const socket of server.clients) socket.terminate();
    server.close();
  });
  async function nextCall() {
    const opened = once(told, "open");
    const [socket] = await once(server, "connection");
    const heard = [];
    socket.on("message", (data) => heard.push(JSON.parse(data)));
    await opened;
    return { socket, heard, send: (...parts) => socket.send(JSON.stringify(parts)) };
  }
  client.dial();
  return {
    client,
    nextCall,
    next: async (name) => (await once(told, name))[0],
    ...(await nextCall()),
  };
}

test("answers that the relay has not taken are sent again after a break, the newest so many", async () => {
  const { client, socket, send, next, nextCall } = await scene({ unacknowledgedMax: 3 });
  for (const digit of "1234") client.publish(eventOf(digit));
  send("OK", eventOf("3").id, false, "blocked: pay first");
  expect(await next("refusal")).toContain("pay first");
  socket.terminate();
  const { heard } = await nextCall();
  await eventually(() =>
    expect(heard).toEqual([
      ["EVENT", eventOf("2")],
      ["EVENT", eventOf("4")],
    ]),
  );
});

test("nonsense is passed over, and a message beyond the limit breaks the connection", async () => {
  const { socket, send, next } = await scene();
  for (const text of ["{", "null", "[]", '["EVENT","x",{"id":1}]', '["OK"]']) socket.send(text);
  const room = NWC_LIMITS.messageBytesMax - JSON.stringify(["EVENT", "x", eventOf("1")]).length;
  send("EVENT", "x", eventOf("1", "c".repeat(room)));
  expect((await next("event")).content).toHaveLength(room);
  send("EVENT", "x", eventOf("1", "c".repeat(room + 1)));
  expect(await next("break")).toMatch(/payload/i);
});

test.each([
  ["ends the subscription", (id) => ["CLOSED", id, "auth-required: who?\u001b[2J"]],
  ["refuses the info event", () => ["OK", eventOf("1").id, false, "auth-required: who?\u001b[2J"]],
])("a relay that %s is quoted safely, and dialled again", async (_, answerTo) => {
  const { client, heard, send, next, nextCall } = await scene();
  client.subscribe({}, [eventOf("1")]);
  send(...answerTo(await eventually(() => heard[0][1])));
  const cause = await next("break");
  expect([cause.includes("auth-required"), cause.includes("\u001b")]).toEqual([true, false]);
  await nextCall();
});

test("a relay that stops answering, or reading, is left", async () => {
  expect(await (await scene({ pingMs: 50 }, { autoPong: false })).next("break")).toMatch(
    /answering/,
  );
  const { client, socket, next } = await scene({ unacknowledgedMax: 1 });
  socket.pause();
  const broken = next("break");
  for (let count = 0; count < 400; count++) client.publish(eventOf("1", "c".repeat(100_000)));
  expect(await broken).toMatch(/reading/);
});
