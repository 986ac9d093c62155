import { expect, test } from "vitest";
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
  const http = await serve(await loneNode(), { failedLoginDelayMs: 1 });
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

test("wrong passwords are made to wait, and give way to the right one", async () => {
  const http = await serve(await loneNode(), {
    ...{ failedLoginsBurst: 3, failedLoginsPerSecond: 0, failedLoginDelayMs: 600_000 },
    ...{ strangersMax: 10, connectionsMax: 12, requestsBurst: 1, requestsPerSecond: 0 },
  });
  for (let i = 0; i < 3; i++) expect(await http.statusOf("POST /getinfo", WRONG)).toBe(401);
  const guessers = [];
  for (let i = 0; i < 50; i++) {
    guessers.push(await http.dial());
    guessers[i].socket.write(requestText("POST /getinfo", WRONG));
  }

  expect((await http.form("getinfo")).status).toBe(200);
  await Promise.all(guessers.slice(0, 40).map(({ closed }) => closed));
  expect(guessers.map(({ seen }) => seen()).join("")).toBe("");
  expect(http.logged).toEqual([
    "The HTTP API is getting many wrong passwords, now from 127.0.0.1.",
  ]);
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
  expect(await node.perform(({ state }) => state.requests.size)).toBe(2);
});

test("the allowance comes back", async () => {
  const http = await serve(await loneNode(), { requestsBurst: 1, requestsPerSecond: 20 });
  await http.eclair("getinfo");
  await eventually(() => http.eclair("getinfo"));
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
