// Nodes in this process, each with its HTTP API, and clients for them.
import { once } from "node:events";
import { connect } from "node:net";
import { expect, onTestFinished } from "vitest";
import { WebSocket } from "ws";
import { startHttp } from "../../../src/ui/http/server.js";
import { inThisProcess } from "../../support/launch.js";
import { aliceAndBob, eventually, testNetwork } from "../../support/nodes.js";

export const PASSWORD = "pässword: 17 owls, 4 kites";
export const basic = (password = PASSWORD, user = "") =>
  `Basic ${Buffer.from(`${user}:${password}`).toString("base64")}`;

/** A request as it goes over the wire. A header that is `undefined` is left out. */
export function requestText(line, headers = {}, body = "") {
  const all = {
    Host: "127.0.0.1",
    Authorization: basic(),
    "Content-Length": Buffer.byteLength(body),
    Connection: "close",
    ...headers,
  };
  const lines = Object.entries(all).filter(([, value]) => value !== undefined);
  return `${line} HTTP/1.1\r\n${lines.map((each) => `${each.join(": ")}\r\n`).join("")}\r\n${body}`;
}

export const UPGRADE = {
  Connection: "Upgrade",
  Upgrade: "websocket",
  "Sec-WebSocket-Version": 13,
  "Sec-WebSocket-Key": Buffer.alloc(16).toString("base64"),
};

export async function serve(node, limits = {}, password = PASSWORD) {
  const logged = [];
  const settings = { host: "127.0.0.1", port: 0, password };
  const http = await startHttp(node, settings, (line) => logged.push(line), { limits });
  onTestFinished(() => http.close());
  const url = `http://127.0.0.1:${http.port}`;

  async function call(path, { headers = {}, ...options } = {}) {
    const init = { method: "POST", headers: { authorization: basic(), ...headers }, ...options };
    const response = await fetch(url + path, init);
    const isJson = response.headers.get("content-type") === "application/json";
    const body = await (isJson ? response.json() : response.text());
    return { status: response.status, body, headers: response.headers };
  }
  async function succeed(calling) {
    const { status, body } = await calling;
    expect(status, JSON.stringify(body)).toBe(200);
    return body;
  }
  const json = (name, fields = {}) => call(`/api/${name}`, { body: JSON.stringify(fields) });
  const form = (name, fields = {}) => call(`/${name}`, { body: new URLSearchParams(fields) });

  async function dial() {
    const socket = connect(http.port, "127.0.0.1").on("error", () => undefined);
    onTestFinished(() => void socket.destroy());
    let seen = "";
    socket.on("data", (bytes) => (seen += bytes));
    const closed = new Promise((resolve) => socket.on("close", () => resolve(seen)));
    await once(socket, "connect");
    return { socket, closed, seen: () => seen };
  }

  return {
    ...http,
    ...{ url, logged, call, json, form, dial },
    api: (name, fields?) => succeed(json(name, fields)),
    eclair: (name, fields?) => succeed(form(name, fields)),

    async statusOf(line, headers?, body?) {
      const { socket, seen } = await dial();
      socket.write(requestText(line, headers, body));
      await once(socket, "data");
      socket.destroy();
      return Number(seen().split(" ")[1]);
    },
    async listen(options = {}) {
      const headers = { authorization: basic() };
      const socket = new WebSocket(`ws://127.0.0.1:${http.port}/ws`, { headers, ...options });
      onTestFinished(() => socket.terminate());
      const events = [];
      socket.on("message", (text) => events.push(JSON.parse(text)));
      const closed = new Promise((resolve) => socket.on("close", resolve));
      await once(socket, "open");
      return { socket, events, closed };
    },
    async metrics() {
      const lines = (await succeed(call("/metrics", { method: "GET" }))).split("\n");
      const samples = lines.filter((line) => /^\w/.test(line)).map((line) => line.split(" "));
      return Object.fromEntries(samples.map(([name, value]) => [name, Number(value)]));
    },
  };
}

export async function withHttp(node, limits?) {
  const http = await serve(node.running, limits);
  return Object.assign(node, { http, key: node.running.config.publicKey });
}

export async function loneNode() {
  const [node] = await testNetwork(inThisProcess).start("alice");
  return node.running;
}

/** Alice has an IOU channel of 100,000 satoshi toward Bob. */
export async function servedPair() {
  const { network, alice, bob } = await aliceAndBob(inThisProcess);
  return { network, alice: await withHttp(alice), bob: await withHttp(bob) };
}

/** Keeps the node from doing what is asked of it from outside, until the result is called. */
export function holdCommands(node) {
  let release;
  const released = new Promise((resolve) => (release = resolve));
  let asked = 0;
  const holding = (method) => async (work) => {
    asked++;
    await released;
    return method(work);
  };
  const held = { ...node, read: holding(node.read), act: holding(node.act) };
  const untilAsked = (times = 1) => eventually(() => expect(asked).toBeGreaterThanOrEqual(times));
  return { held, release, untilAsked };
}
