// Who gets in, and what bounds them.
import { createHmac } from "node:crypto";
import { once } from "node:events";
import { chmodSync, readdirSync, readFileSync, rmSync, statSync, writeFileSync } from "node:fs";
import { connect as connectHttp2 } from "node:http2";
import { connect } from "node:net";
import { dirname, join } from "node:path";
import { Client, credentials, Metadata } from "@grpc/grpc-js";
import { expect, onTestFinished, test } from "vitest";
import { WebSocket } from "ws";
import { CALLS } from "../../../src/ui/lnd/calls/calls.js";
import { methods } from "../../../src/ui/lnd/server/protos.js";
import { REST_PATHS } from "../../../src/ui/lnd/server/rest-paths.js";
import { startLnd } from "../../../src/ui/lnd/start.js";
import { mailbox } from "../../../src/ui/lnd/streams.js";
import { temporaryFolder } from "../../support/folders.js";
import { libraryNetwork } from "../../support/library.js";
import { eventually } from "../../support/nodes.js";
import { holdCommands, loneNode } from "../http/served.js";
import { envOf, grpcTo, reading, restTo } from "./clients.js";

const BOTH = { grpcPort: 0, restPort: 0 };

async function serve(limits = {}, given?) {
  const [node, logged] = [given ?? (await loneNode()), []];
  const settings = { ...BOTH, folder: temporaryFolder() };
  const api = await startLnd(node, settings, (line) => logged.push(line), { limits });
  onTestFinished(async () => {
    await api.close();
    expect(logged).toEqual([]);
  });
  const env = envOf(api as never);
  return { api, env, ...grpcTo(env), rest: restTo(env) };
}

/** A call with any bytes for its request. Resolves with its error, or null. */
function rawCaller(env, macaroon = readFileSync(env.LND_MACAROON, "hex")) {
  const client = new Client(
    env.LND_GRPC_HOST,
    credentials.createSsl(readFileSync(env.LND_TLS_CERT)),
  );
  onTestFinished(() => client.close());
  const metadata = new Metadata();
  metadata.add("macaroon", macaroon);
  const same = (bytes: Buffer) => bytes;
  return (name: string, bytes = Buffer.of()) =>
    new Promise((resolve) => {
      const path = `/${name.replace(/\.(?=\w+$)/, "/")}`;
      client.makeUnaryRequest(path, same, same, bytes, metadata, resolve);
    });
}

/** As any holder can, in version 2 of the format. */
function withCaveat(macaroon: Buffer, caveat: string): Buffer {
  const signature = createHmac("sha256", macaroon.subarray(-32)).update(caveat).digest();
  const added = [Buffer.of(2, caveat.length), Buffer.from(caveat), Buffer.of(0, 0, 6, 32)];
  return Buffer.concat([macaroon.subarray(0, -35), ...added, signature]);
}

test("a wrong macaroon gets nothing from any call", async () => {
  const [{ env }, other] = [await serve(), await serve()];
  const right = readFileSync(env.LND_MACAROON);
  const flipped = Buffer.concat([right.subarray(0, -1), Buffer.of(right.at(-1) ^ 1)]);
  const call = rawCaller(env, flipped.toString("hex"));
  for (const name of methods().keys())
    expect(await call(name), name).toMatchObject({
      code: 2,
      details: expect.stringMatching(/^verification failed/),
    });

  const anothers = readFileSync(other.env.LND_MACAROON, "hex");
  const cut = [0, 1, 7, right.length - 1].map((end) => right.subarray(0, end).toString("hex"));
  for (const wrong of [null, anothers, "zz", `${right.toString("hex")}00`, ...cut]) {
    const { status, body } = await restTo(env, wrong).call("GET", "/v1/getinfo");
    expect([status, body.code, Object.keys(body)]).toEqual([
      500,
      2,
      ["code", "message", "details"],
    ]);
  }
  expect((await restTo(env, right.toString("hex").toUpperCase()).get("/v1/getinfo")).alias).toBe(
    "amikopay",
  );
});

test("a caveat narrows a macaroon, and cannot be taken off", async () => {
  const { env } = await serve();
  const admin = readFileSync(env.LND_MACAROON);
  const statusWith = async (macaroon: Buffer) =>
    (await restTo(env, macaroon.toString("hex")).call("GET", "/v1/getinfo")).status;
  const expired = withCaveat(admin, "time-before 2020-01-01T00:00:00.123456789Z");
  expect(await statusWith(withCaveat(admin, "time-before 2999-01-01T00:00:00.123456789Z"))).toBe(
    200,
  );
  expect(await statusWith(expired)).toBe(500);
  expect(await statusWith(withCaveat(admin, "lnd-custom account 7"))).toBe(500);
  expect(await statusWith(Buffer.concat([admin.subarray(0, -32), expired.subarray(-32)]))).toBe(
    500,
  );
});

test("the read-only macaroon changes nothing, and sees no preimage of an unpaid invoice", async () => {
  const { api, env, lightning } = await serve();
  const readOnly = readFileSync(api.readOnlyMacaroon, "hex");
  const call = rawCaller(env, readOnly);
  const reads =
    /\.(Get|List|Lookup|Subscribe|Track|Decode|Describe|Query|Pending|Closed)\w+$|(Balance|Report|History)$/;
  const writing = CALLS.filter(({ name }) => !reads.test(name));
  expect(CALLS.filter(({ writes }) => writes)).toEqual(writing);
  for (const { name } of writing)
    expect(await call(name), name).toMatchObject({ details: "permission denied" });

  const { rHash } = await lightning.addInvoice({ value: 5 });
  expect((await lightning.lookupInvoice({ rHash })).rPreimage).toHaveLength(32);
  const { invoices } = await grpcTo(env, readOnly).lightning.listInvoices();
  expect(invoices).toMatchObject([{ rHash, rPreimage: Buffer.of() }]);
});

test("any other call is unimplemented, by name", async () => {
  const { env, rest } = await serve();
  const call = rawCaller(env);
  const served = CALLS.map(({ name }) => name);
  for (const name of [...methods().keys(), "lnrpc.Lightning.Later"].filter(
    (each) => !served.includes(each),
  )) {
    expect(await call(name)).toMatchObject({
      code: 12,
      details: expect.stringContaining(name.split(".").at(-1)),
    });
  }
  expect(await rest.call("POST", "/v1/macaroon", {})).toMatchObject({
    status: 501,
    body: { code: 12, message: expect.stringContaining("BakeMacaroon") },
  });
  expect((await rest.call("GET", "/v2/wallet/accounts")).body.message).toContain(
    "/v2/wallet/accounts",
  );
});

test("each call has its fields, its REST path and its line in the manual", () => {
  const page = readFileSync("docs/reference/lnd.md", "utf8");
  expect(Object.values(REST_PATHS).filter((name) => !methods().has(name))).toEqual([]);
  for (const call of CALLS) {
    const { request, isStream } = methods().get(call.name);
    expect(Object.keys(request.fields)).toEqual(expect.arrayContaining([...call.takes]));
    expect("stream" in call, call.name).toBe(isStream);
    expect(Object.values(REST_PATHS)).toContain(call.name);
    expect(page).toContain(`\`${call.name.split(".").at(-1)}\``);
  }
});

test("bytes that are no request, or have a field of a later lnd, do nothing", async () => {
  const { env, lightning } = await serve();
  const call = rawCaller(env);
  const field999 = Buffer.of(0xb8, 0x3e, 1);
  for (const bytes of [field999, Buffer.of(0x0a, 9, 1)])
    expect(await call("lnrpc.Lightning.AddInvoice", bytes)).toMatchObject({ code: 3 });
  expect(await call("lnrpc.Lightning.GetInfo", field999)).toBeNull();
  expect((await lightning.listInvoices()).invoices).toEqual([]);
});

test("REST works over a WebSocket", async () => {
  const { env, lightning } = await serve();
  const macaroon = readFileSync(env.LND_MACAROON, "hex");
  function open(path: string, protocols: string[], headers = {}) {
    const socket = new WebSocket(env.LND_REST_URL + path, protocols, {
      ca: readFileSync(env.LND_TLS_CERT),
      headers,
    });
    onTestFinished(() => socket.terminate());
    return socket;
  }
  const next = async (socket) => JSON.parse((await once(socket, "message"))[0]);
  const listening = open("/v1/invoices/subscribe?method=GET", [
    `Grpc-Metadata-Macaroon+${macaroon}`,
  ]);
  await once(listening, "open");
  const heard = next(listening);
  const adding = open("/v1/invoices?method=POST", [], { "Grpc-Metadata-Macaroon": macaroon });
  await once(adding, "open");
  adding.send('{"value":"21"}');
  const { r_hash } = await next(adding);
  expect(await heard).toMatchObject({ result: { r_hash, value: "21" } });
  await expect(once(open("/v1/invoices?method=POST", []), "open")).rejects.toThrow("500");
  expect((await lightning.listInvoices()).invoices).toHaveLength(1);
});

test("the files are private, outlast a restart, and are made anew once deleted", async () => {
  const network = libraryNetwork();
  const start = () => network.start("alice", { lnd: BOTH });
  const first = await start();
  const folder = dirname(first.lnd.tlsCert);
  const modes = () =>
    [".", ...readdirSync(folder)].map((name) => statSync(join(folder, name)).mode & 0o777);
  expect(modes()).toEqual([0o700, 0o600, 0o600, 0o600, 0o600]);
  const [cert, admin, readOnly] = ["tlsCert", "macaroon", "readOnlyMacaroon"].map((file) =>
    readFileSync(first.lnd[file], "hex"),
  );
  await first.stop();

  rmSync(first.lnd.macaroon);
  chmodSync(first.lnd.readOnlyMacaroon, 0o644);
  const second = await start();
  const statusWith = async (macaroon?) =>
    (await restTo(envOf(second.lnd), macaroon).call("GET", "/v1/getinfo")).status;
  expect([await statusWith(), await statusWith(admin), await statusWith(readOnly)]).toEqual([
    200, 500, 200,
  ]);
  expect(readFileSync(second.lnd.tlsCert, "hex")).toBe(cert);
  expect(modes()).toEqual([0o700, 0o600, 0o600, 0o600, 0o600]);
  await second.stop();

  for (const file of [first.lnd.macaroon, first.lnd.tlsCert]) {
    writeFileSync(file, "");
    await expect(start()).rejects.toThrow(file);
    rmSync(file);
  }
});

test("it is off unless it is set, and a port that is taken names its setting", async () => {
  const network = libraryNetwork();
  expect((await network.start("plain")).lnd).toBeUndefined();
  const { lnd } = await network.start("alice", { lnd: { restPort: 0 } });
  expect(lnd).toMatchObject({
    grpcHost: undefined,
    restUrl: expect.stringMatching(/^https:\/\/127\.0\.0\.1:/),
  });
  const restPort = Number(new URL(lnd.restUrl).port);
  await expect(network.start("bob", { lnd: { grpcPort: 0, restPort } })).rejects.toThrow(
    "restPort",
  );
});

test("a request, a page and the rate of calls are bounded", async () => {
  const { lightning, rest } = await serve({
    pageEntriesMax: 2,
    requestsBurst: 8,
    requestsPerSecond: 1e-6,
  });
  const memo = "x".repeat(64 * 1024);
  await expect(lightning.addInvoice({ memo })).rejects.toMatchObject({ code: 8 });
  expect((await rest.call("POST", "/v1/invoices", { memo })).body.code).toBe(8);
  for (const value of [1, 2, 3]) await lightning.addInvoice({ value });
  expect((await lightning.listInvoices({ numMaxInvoices: 2 })).invoices).toHaveLength(2);
  await expect(lightning.listInvoices()).rejects.toMatchObject({ code: 8 });
  await lightning.getInfo();
  await expect(lightning.getInfo()).rejects.toMatchObject({ code: 8 });
  expect((await rest.call("GET", "/v1/getinfo")).status).toBe(429);
});

test("open streams count as calls under way, until their callers hang up", async () => {
  const { lightning, rest } = await serve({ underWayMax: 2 });
  const overGrpc = reading(lightning.subscribeChannelEvents());
  await overGrpc.opened;
  const overRest = await rest.send("GET", "/v1/invoices/subscribe");
  await expect(lightning.getInfo()).rejects.toMatchObject({ code: 8 });
  overGrpc.cancel();
  overRest.destroy();
  await eventually(async () =>
    expect((await rest.send("GET", "/v1/peers/subscribe")).statusCode).toBe(200),
  );
  await eventually(() => lightning.getInfo());
});

test("a stream that is left unread is ended", async () => {
  const node = await loneNode();
  let listeners = 0;
  function onActivity(listener) {
    const unsubscribe = node.onActivity(listener);
    listeners++;
    return () => (listeners--, unsubscribe());
  }
  const limits = { stallMs: 1_000, underWayMax: 2 };
  const { env, lightning } = await serve(limits, { ...node, onActivity });
  // With a window of no bytes, nothing can be sent to it.
  const session = connectHttp2(`https://${env.LND_GRPC_HOST}`, {
    ca: readFileSync(env.LND_TLS_CERT),
    settings: { initialWindowSize: 0 },
  });
  onTestFinished(() => session.destroy());
  const unread = session.request({
    ":method": "POST",
    ":path": "/lnrpc.Lightning/SubscribeInvoices",
    "content-type": "application/grpc",
    macaroon: readFileSync(env.LND_MACAROON, "hex"),
  });
  await once(unread.end(Buffer.alloc(5)), "response");
  expect(listeners).toBe(1);
  await lightning.addInvoice({});
  await eventually(() => expect(listeners).toBe(0));

  // Its message still takes memory, so it still takes a place.
  await reading(lightning.subscribePeerEvents()).opened;
  await expect(lightning.getInfo()).rejects.toMatchObject({ code: 8 });
  session.settings({ initialWindowSize: 65_535 });
  expect((await once(unread.resume(), "trailers"))[0]["grpc-status"]).toBe("8");
  await lightning.getInfo();
});

test("events wait for a reader only up to a limit", async () => {
  const context = { signal: new AbortController().signal, limits: { backlogEventsMax: 3 } };
  const events = mailbox(context as never, (listener) => {
    [1, 2, 3, 4, 5].forEach((event) => listener(event));
    return () => undefined;
  });
  const seen = [];
  const read = async () => {
    for await (const event of events) seen.push(event);
  };
  await expect(read()).rejects.toMatchObject({ status: "RESOURCE_EXHAUSTED" });
  expect(seen).toEqual([1, 2, 3]);
});

test("silent connections make way, and one that has shown its macaroon stays", async () => {
  const { env, lightning } = await serve({ strangersMax: 2 });
  const invoices = reading(lightning.subscribeInvoices());
  await invoices.opened;
  const sockets = [];
  onTestFinished(() => sockets.forEach((socket) => socket.destroy()));
  const closed = [];
  for (let count = 0; count < 3; count++) {
    const socket = connect(Number(env.LND_GRPC_HOST.split(":")[1]), "127.0.0.1").resume();
    closed.push(new Promise((resolve) => socket.on("close", resolve).on("error", resolve)));
    sockets.push(socket);
    await once(socket, "connect");
  }
  await closed[0];
  await lightning.addInvoice({ value: 3 });
  expect((await invoices.next()).value).toBe("3");
});

test("a call that the node's stop cuts short is not told as refused", async () => {
  const { held, release, untilAsked } = holdCommands(await loneNode());
  const { api, lightning, rest } = await serve({}, held);
  const calls = Promise.all([
    lightning.addInvoice({}).catch((error) => error.code),
    rest.call("POST", "/v1/invoices", {}).then(({ body }) => body.code),
  ]);
  await untilAsked(2);
  const closing = api.close();
  release();
  expect(await calls).toEqual([14, 14]);
  await closing;
});
