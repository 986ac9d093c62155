import { once } from "node:events";
import { request } from "node:http";
import { createInterface } from "node:readline";
import { text } from "node:stream/consumers";
import { expect, test } from "vitest";
import { callLab } from "../../../src/lab/commands/lab-commands.js";
import { snapshotOf } from "../../../src/lab/live/observers/snapshot.js";
import { serveView } from "../../../src/lab/web/view-server.js";
import { viewedLab } from "./viewed-lab.js";

const PAIR = {
  nodes: ["alice", { name: "bob", meetingPoints: ["Shop"] }],
  links: [{ from: "alice", to: "bob", amount: 100_000, push: 30_000 }],
};
const PAYMENT = { from: "alice", to: "bob", amount: 5_000 };

async function open(view, path, { fields, headers } = {}) {
  const { origin, hash } = new URL(view.url);
  const call = request(origin + path, {
    method: fields ? "POST" : "GET",
    headers: { authorization: `Bearer ${hash.slice(1)}`, ...headers },
    agent: false,
  });
  const [response] = await once(call.end(JSON.stringify(fields)), "response");
  return response.on("error", () => undefined);
}

async function post(view, action, fields, headers = {}) {
  const response = await open(view, `/do/${action}`, { fields, headers });
  return { status: response.statusCode, ...JSON.parse(await text(response)) };
}

const channels = (lab) => snapshotOf(lab).links.flatMap((link) => link.channels);

test("only the view's own page, with the token, can move money or read the feed", async () => {
  const { lab, view, logged } = await viewedLab(PAIR);
  expect(view.url).toMatch(/^http:\/\/127\.0\.0\.1:\d+\/#[0-9a-f]{32}$/);
  const { origin, port } = new URL(view.url);
  const strangers = [
    [401, { authorization: "" }],
    [401, { authorization: `Bearer ${"0".repeat(32)}` }],
    [403, { origin: "http://elsewhere.example" }],
    [403, { origin: "http://127.0.0.1" }],
    [403, { origin: "null" }],
    [403, { "sec-fetch-site": "same-site" }],
    [403, { host: `rebound.example:${port}`, origin: `http://rebound.example:${port}` }],
  ];
  for (const [status, headers] of strangers) {
    expect((await post(view, "pay", PAYMENT, headers)).status).toBe(status);
    expect((await open(view, "/events", { headers })).statusCode).toBe(status);
  }
  expect(channels(lab)[0].sides).toEqual([70_000, 30_000]);

  const own = { origin, "sec-fetch-site": "same-origin" };
  expect((await post(view, "pay", PAYMENT, own)).status).toBe(200);
  expect(channels(lab)[0].sides).toEqual([65_000, 35_000]);
  expect(logged).toEqual([]);
});

test("it does only what is on its list, and refuses bad fields and large bodies", async () => {
  const { lab, view, logged } = await viewedLab(PAIR);
  for (const action of ["save", "webhook", "constructor", "pay/"]) {
    expect((await post(view, action, {})).status).toBe(404);
  }
  expect((await open(view, "/do/mine")).statusCode).toBe(404);
  expect((await post(view, "pay", { ...PAYMENT, to: "bobb" })).error).toContain("no node");
  expect((await post(view, "history", { node: 7 })).error).toContain('"node"');
  expect((await post(view, "withdraw", [])).status).toBe(400);
  expect((await post(view, "add", { name: "x".repeat(20_000) })).status).toBe(413);
  expect(lab.nodes.size).toBe(2);
  expect(logged).toEqual([]);
});

test("the page has a strict policy, and its libraries' notices", async () => {
  const { view } = await viewedLab(PAIR);
  const { headers } = await open(view, "/");
  expect(headers["content-security-policy"]).toMatch(/^default-src 'none'; script-src 'self';/);
  expect(headers["content-security-policy"]).toContain("frame-ancestors 'none'");
  expect(headers["referrer-policy"]).toBe("no-referrer");
  const notices = await text(await open(view, "/licenses.txt"));
  for (const name of ["cytoscape", "cytoscape-fcose", "cose-base", "layout-base"]) {
    expect(notices.split("\n")).toContain(name);
  }
});

test("a withdrawal is done only at the cost that was agreed to", async () => {
  const { lab, view } = await viewedLab(PAIR);
  const order = { node: "alice", ...channels(lab)[0].places[0] };
  const { toAgree: before } = await post(view, "withdraw", order);
  expect(before).toContain("You owe 30,000 satoshi on this channel.");

  await callLab(lab, "pay", PAYMENT);
  const { toAgree: after } = await post(view, "withdraw", { ...order, agreed: before });
  expect(after).toContain("You owe 35,000 satoshi on this channel.");
  expect(channels(lab)[0].state).toBe("open");

  const { lines } = await post(view, "withdraw", { ...order, agreed: after });
  expect(lines[0]).toContain("35,000");
  expect(channels(lab)).toEqual([]);
});

test("the feed has each channel as it stood around each lock, also with two parts on one", async () => {
  const { lab, view } = await viewedLab({
    nodes: ["alice", "bob", { name: "carol", meetingPoints: ["Shop"] }],
    links: [
      { from: "bob", to: "alice", amount: 200_000, push: 150_000, type: "lightning" },
      { from: "bob", to: "carol", amount: 50_000 },
      { from: "bob", to: "carol", amount: 50_000 },
    ],
  });
  const start = channels(lab);
  await callLab(lab, "pay", { from: "alice", to: "carol", amount: 80_000 });
  let payment;
  for await (const line of createInterface(await open(view, "/events"))) {
    if ((payment = JSON.parse(line).payment)) break;
  }

  expect(payment).toMatchObject({ status: "committed", parts: 2 });
  for (const [position, { id, sides }] of channels(lab).entries()) {
    const steps = payment.steps.filter(({ channelId }) => channelId === id);
    expect(steps[0].before).toEqual({ sides: start[position].sides, locked: 0 });
    expect(steps[0].after.locked).toBe(steps[0].amountMsat / 1_000);
    expect(steps.at(-1).after).toEqual({ sides, locked: 0 });
  }
});

test("a page that does not read is dropped, which frees its place", async () => {
  const limits = { listenersMax: 1, listenerBacklogBytesMax: 100_000 };
  const { lab, view } = await viewedLab(PAIR, limits);
  await open(view, "/events");
  expect((await open(view, "/events")).statusCode).toBe(429);

  await expect
    .poll(
      async () => {
        lab.tell({ level: "warning", text: "x".repeat(4_000_000) });
        return (await open(view, "/events")).statusCode;
      },
      { timeout: 20_000 },
    )
    .toBe(200);
});

test("a port that is taken is named, with the way out", async () => {
  const { lab, view } = await viewedLab(PAIR);
  const port = Number(new URL(view.url).port);
  await expect(serveView(lab, { port, log: () => undefined })).rejects.toThrow(
    `port ${port}: it is taken. Leave out --port`,
  );
});
