import { once } from "node:events";
import { expect, onTestFinished, test, vi } from "vitest";
import { eventually } from "../../support/nodes.js";
import { basic, holdCommands, loneNode, PASSWORD, requestText, serve, UPGRADE } from "./served.js";

const WAYS_IN = [
  ["POST /api/list", {}, 200],
  ["POST /getinfo", {}, 200],
  ["GET /metrics", {}, 200],
  ["GET /openapi.json", {}, 200],
  ["GET /ws", UPGRADE, 101],
];
const WRONG = { Authorization: basic("wrong") };

test("the password, and nothing but the password, opens each way in", async () => {
  const http = await serve(await loneNode(), { failedLoginsBurst: 100 });
  const wrongs = [
    ...[undefined, "Basic", "Basic !!!", `Bearer ${btoa(`:${PASSWORD}`)}`, basic("", PASSWORD)],
    ...["", PASSWORD.slice(0, -1), `${PASSWORD} `, PASSWORD.toUpperCase()].map((p) => basic(p)),
  ];
  for (const [line, headers, status] of WAYS_IN) {
    for (const Authorization of wrongs) {
      expect(await http.statusOf(line, { ...headers, Authorization }), Authorization).toBe(401);
    }
    const Authorization = basic(PASSWORD, "anyone");
    expect(await http.statusOf(line, { ...headers, Authorization })).toBe(status);
  }
  expect(await http.statusOf("GET /nowhere", WRONG)).toBe(401);
  const { headers } = await http.call("/getinfo", { headers: { authorization: "" } });
  expect(headers.get("www-authenticate")).toMatch(/^Basic realm=/);
});

test("a web page is refused, even with the password", async () => {
  const http = await serve(await loneNode());
  for (const [line, headers] of WAYS_IN) {
    for (const marks of [
      { Origin: "https://page.example" },
      { Origin: "null" },
      { Origin: "http://127.0.0.1:3000" },
      { Referer: "http://page.example/" },
      ...["cross-site", "same-site", "same-origin"].map((site) => ({ "Sec-Fetch-Site": site })),
      { Host: "rebound.example:8080" },
      { Host: "127.0.0.1.rebound.example" },
      { Host: "rebound.example", Origin: "http://rebound.example" },
      { Host: "proxy.example", Origin: "http://proxy.example", Via: "1.1 proxy" },
    ]) {
      const status = await http.statusOf(line, { ...headers, ...marks });
      expect(status, `${line} ${JSON.stringify(marks)}`).toBe(403);
    }
  }
  const forged = { Host: "rebound.example", "X-Forwarded-For": "127.0.0.1" };
  expect(await http.statusOf("GET /metrics", forged)).toBe(403);
  expect(await http.statusOf("POST /getinfo", { "Sec-Fetch-Site": "none" })).toBe(403);

  const page = { origin: "https://page.example" };
  const preflight = await http.call("/api/pay", { method: "OPTIONS", headers: page });
  expect(preflight.status).toBe(403);
  for (const { headers } of [preflight, await http.call("/getinfo")]) {
    expect([...headers.keys()].join()).not.toContain("access-control");
  }
});

test("programs, containers and proxies are let in", async () => {
  const http = await serve(await loneNode());
  for (const [line, headers, status] of WAYS_IN) {
    for (const marks of [
      ...["localhost:8080", "[::1]:8080", "alice:8080", "host.docker.internal"].map((Host) => ({
        Host,
      })),
      { Host: "proxy.example", Via: "1.1 proxy" },
    ]) {
      expect(await http.statusOf(line, { ...headers, ...marks }), marks.Host).toBe(status);
    }
  }
  const proxied = { Host: "proxy.example", "X-Forwarded-For": "127.0.0.1" };
  expect(await http.statusOf("POST /getinfo", proxied)).toBe(200);
  expect(await http.statusOf("GET /ws", { ...UPGRADE, ...proxied })).toBe(101);
  expect(await http.statusOf("GET /ws", { ...UPGRADE, Origin: "http://127.0.0.1" })).toBe(101);
  expect(await http.statusOf("GET /metrics", { "Sec-Fetch-Site": "none" })).toBe(200);
  const offersHttp2 = { Connection: "Upgrade, HTTP2-Settings", Upgrade: "h2c" };
  expect(await http.statusOf("POST /api/request", offersHttp2, '{"amount":5}')).toBe(200);
});

/** No guess is earned back, and none waits long for one. */
const THREE_GUESSES = { failedLoginsBurst: 3, failedLoginsPerSecond: 0, loginWaitMs: 1 };
const KEEP_ALIVE = { Connection: "keep-alive" };

async function statusOn({ socket }, headers = {}) {
  socket.write(requestText("POST /getinfo", { ...KEEP_ALIVE, ...headers }));
  return Number(String(await once(socket, "data")).split(" ")[1]);
}

test.each(WAYS_IN)(
  "guesses at %s use up those of every way in, though the guesser hangs up",
  async (line, headers) => {
    const http = await serve(await loneNode(), THREE_GUESSES);
    for (let i = 0; i < 3; i++) {
      const { socket, closed } = await http.dial();
      socket.end(requestText(line, { ...headers, ...WRONG }));
      await closed;
    }
    // The right password gets the same answer as a wrong one, so neither has been judged.
    for (const [line, headers] of WAYS_IN) {
      expect(await http.statusOf(line, { ...headers, ...WRONG })).toBe(429);
      expect(await http.statusOf(line, headers)).toBe(429);
    }
    expect(http.logged).toEqual([
      "The HTTP API is getting many wrong passwords, now from 127.0.0.1.",
    ]);
  },
);

test("connections that have logged in go on while no guess is left", async () => {
  const http = await serve(await loneNode(), THREE_GUESSES);
  const [owner, listener] = [await http.dial(), await http.listen()];
  expect(await statusOn(owner)).toBe(200);
  for (let i = 0; i < 3; i++) expect(await http.statusOf("POST /getinfo", WRONG)).toBe(401);
  expect(await http.statusOf("POST /getinfo")).toBe(429);

  for (let i = 0; i < 5; i++) expect(await statusOn(owner)).toBe(200);
  listener.socket.ping();
  await once(listener.socket, "pong");
});

test("a guess counts also on a connection that has logged in, as a proxy's has", async () => {
  const http = await serve(await loneNode(), THREE_GUESSES);
  for (let i = 0; i < 3; i++) {
    const shared = await http.dial();
    expect([await statusOn(shared), await statusOn(shared, WRONG)]).toEqual([200, 401]);
  }
  expect(await http.statusOf("POST /getinfo")).toBe(429);
});

test("after guessers who have hung up, the right password waits its turn and gets in", async () => {
  const http = await serve(await loneNode(), { failedLoginsBurst: 1, failedLoginsPerSecond: 2 });
  for (let i = 0; i < 100; i++) {
    const [line, headers] = WAYS_IN[i % WAYS_IN.length];
    const { socket, closed } = await http.dial();
    socket.end(requestText(line, { ...headers, ...WRONG }));
    await closed;
  }
  expect(await http.statusOf("POST /api/request", {}, '{"amount":5}')).toBe(200);
});

test("guessers elsewhere share one count, and do not hold up this machine's programs", async () => {
  const http = await serve(await loneNode(), THREE_GUESSES);
  const from = (number) => ({ ...WRONG, "X-Forwarded-For": `192.0.2.${number}` });
  for (const number of [1, 2, 3])
    expect(await http.statusOf("POST /getinfo", from(number))).toBe(401);
  expect(await http.statusOf("POST /getinfo", from(4))).toBe(429);
  expect(await http.statusOf("POST /getinfo")).toBe(200);
});

test("a guessable password opens nothing through a proxy", async () => {
  const http = await serve(await loneNode(), {}, "1");
  const Authorization = basic("1");
  for (const [line, headers, status] of WAYS_IN) {
    expect(await http.statusOf(line, { ...headers, Authorization })).toBe(status);
    for (const mark of ["Via", "Forwarded", "X-Forwarded-For", "X-Real-IP"]) {
      expect(await http.statusOf(line, { ...headers, Authorization, [mark]: "x" })).toBe(403);
    }
  }
});

test("a connection gets one guess", async () => {
  const http = await serve(await loneNode());
  const { socket, closed } = await http.dial();
  const order = (headers) =>
    requestText("POST /api/request", { Connection: "keep-alive", ...headers }, '{"amount":5}');
  socket.write(order(WRONG) + order({}));
  expect(await closed).not.toContain("200 OK");
  expect((await http.api("list")).requests).toEqual({});
});

test("headers and bodies that are slow or huge are cut off", async () => {
  const http = await serve(await loneNode(), { headersMs: 100, requestMs: 200 });
  for (const text of [
    "",
    "POST /getinfo HTTP/1.1\r\nHost: 127",
    requestText("POST /getinfo", { "Content-Length": 5 }),
  ]) {
    const { socket, closed } = await http.dial();
    socket.write(text);
    expect(await closed).toMatch(/^HTTP\/1.1 408/);
  }
  expect(await http.statusOf("POST /getinfo", { Padding: "x".repeat(17_000) })).toBe(431);
  expect(await http.statusOf("nonsense")).toBe(400);
});

test("requests beyond the rate are refused, and do nothing", async () => {
  const node = await loneNode();
  const http = await serve(node, { requestsBurst: 2, requestsPerSecond: 0 });
  const answers = await Promise.all([1, 2, 3].map((amount) => http.json("request", { amount })));
  expect(answers.map(({ status }) => status).sort()).toEqual([200, 200, 429]);
  expect(await node.read(({ state }) => state.requests.size)).toBe(2);
});

test("the allowance comes back at its rate, and no more is saved up than a burst", async () => {
  const node = await loneNode();
  let nowMs = Math.ceil(performance.now());
  const clock = vi.spyOn(performance, "now").mockImplementation(() => nowMs);
  onTestFinished(() => clock.mockRestore());
  const http = await serve(node, { requestsBurst: 2, requestsPerSecond: 1 });
  async function threeCallsAfter(waitMs) {
    nowMs += waitMs;
    const statuses = [];
    while (statuses.length < 3) statuses.push((await http.form("getinfo")).status);
    return statuses;
  }

  expect(await threeCallsAfter(0)).toEqual([200, 200, 429]);
  expect(await threeCallsAfter(500)).toEqual([429, 429, 429]);
  expect(await threeCallsAfter(500)).toEqual([200, 429, 429]);
  expect(await threeCallsAfter(60_000)).toEqual([200, 200, 429]);
});

test("a command counts as under way until it ends, though its caller has left", async () => {
  const { held, release, untilAsked } = holdCommands(await loneNode());
  const http = await serve(held, { underWayMax: 1 });
  const { socket, closed } = await http.dial();
  socket.write(requestText("POST /peers"));
  await untilAsked();
  socket.end();
  await closed;
  expect((await http.form("peers")).status).toBe(429);
  release();
  await eventually(() => http.eclair("peers"));
});

test("connections that have shown the password keep their places", async () => {
  const http = await serve(await loneNode(), { connectionsMax: 1 });
  const { socket } = await http.listen();
  expect(await (await http.dial()).closed).toBe("");
  expect(socket.readyState).toBe(socket.OPEN);
});
