import { expect, test } from "vitest";
import { fieldOf } from "../../../src/commands/call.js";
import { COMMANDS } from "../../../src/commands/commands.js";
import { eventually, expectBalances } from "../../support/nodes.js";
import { basic, holdCommands, loneNode, requestText, serve, servedPair } from "./served.js";

const total = (amounts) => amounts.reduce((sum, each) => sum + each, 0);

test("every command refuses a wrong password, a missing field and a wrong type", async () => {
  const { alice, bob } = await servedPair();
  await alice.http.api("deposit", { link: "bob", amount: 5_000 });
  const http = await serve(alice.running, { failedLoginDelayMs: 1 });
  const { links, requests, meetingPoints } = await http.api("list");
  const { address } = await http.api("getnewaddress");
  const good = { address, link: "bob", amount: 1_000, channel: 0, url: await bob.request(10) };
  // It names no amount, so that the commands that pay it need one.
  const { invoice } = await bob.http.api("createinvoice");
  Object.assign(good, {
    preimage: "ab".repeat(32),
    invoice,
    to: invoice,
    node: bob.key,
    route: bob.key,
  });
  const goodFor = { pay: { url: invoice }, connect: { address: (await bob.http.api("list")).uri } };

  for (const { name, parameters } of COMMANDS) {
    const headers = { authorization: basic("wrong") };
    expect(await http.call(`/api/${name}`, { headers }), name).toMatchObject({
      status: 401,
      body: { error: expect.stringContaining("password is wrong") },
    });
    const expectRefusal = async (fields, words) =>
      expect(await http.json(name, fields), `${name}: ${words}`).toMatchObject({
        status: 400,
        body: { error: expect.stringContaining(words) },
      });

    const required = parameters.filter((each) => each.isRequired).map(fieldOf);
    const whole = Object.fromEntries(
      required.map((field) => [field, goodFor[name]?.[field] ?? good[field] ?? "x"]),
    );
    for (const field of required) {
      await expectRefusal({ ...whole, [field]: undefined }, `"${field}" is missing`);
    }
    for (const parameter of parameters) {
      const field = fieldOf(parameter);
      if (parameter.isAboutFiles) {
        await expectRefusal({ ...whole, [field]: "a.csv" }, `"${field}" works only at the prompt`);
        continue;
      }
      // Only a rate may have a fraction.
      for (const wrong of [[1], parameter.type === "rate" ? true : 1.5]) {
        await expectRefusal({ ...whole, [field]: wrong }, `"${field}" must be`);
      }
    }
    await expectRefusal([], "takes an object");
    await expectRefusal({ ...whole, maxfee: 1 }, 'no field "maxfee"');
  }
  const after = await http.api("list");
  expect([after.links, after.requests, after.meetingPoints]).toEqual([
    links,
    requests,
    meetingPoints,
  ]);
  expect(alice.payments()).toEqual([]);
});

test("a refusal, and a payment that fails, name their cause by a code", async () => {
  const { alice, bob } = await servedPair();
  expect(await alice.http.json("makelink", { name: "bob" })).toMatchObject({
    status: 400,
    body: { code: "link-name-taken" },
  });
  const url = await bob.request(900_000);
  expect(await alice.http.api("pay", { url })).toMatchObject({ code: "funds-too-low" });
});

test("100 concurrent payments add up, in balances, logs, events and metrics", async () => {
  const { alice, bob } = await servedPair();
  const [sent, received] = await Promise.all([alice.http.listen(), bob.http.listen()]);
  const amounts = Array.from({ length: 100 }, (_, index) => index + 1);

  const requests = await Promise.all(amounts.map((amount) => bob.http.api("request", { amount })));
  const paid = await Promise.all(requests.map(({ url }) => alice.http.api("pay", { url })));

  expect(paid).toMatchObject(amounts.map((amount) => ({ status: "committed", amount })));
  await expectBalances([alice, 94_950], [bob, 5_050]);
  expect(await bob.http.api("getbalance")).toMatchObject({ spendable: 5_050, pending: 0 });
  expect(total(alice.payments().map(({ amount }) => Number(amount)))).toBe(-5_050);
  for (const [{ events }, type] of [
    [sent, "payment-sent"],
    [received, "payment-received"],
  ]) {
    await eventually(() => expect(events.map((each) => each.type)).toEqual(Array(100).fill(type)));
    expect(total(events.map(({ amount }) => amount))).toBe(5_050);
  }
  expect(await alice.http.metrics()).toMatchObject({
    'amikopay_payments_total{direction="sent",result="committed"}': 100,
    'amikopay_payments_msat_total{direction="sent"}': 5_050_000,
    'amikopay_payments_msat_total{direction="received"}': 0,
  });
});

test("a payment that is cancelled is a result, and no error", async () => {
  const { alice, bob } = await servedPair();
  const paid = await alice.http.api("pay", { url: await bob.request(200_000) });
  expect(paid).toMatchObject({ status: "cancelled", reason: expect.stringContaining("100,000") });
});

test("a caller that hangs up neither cancels its payment, nor pays twice by asking again", async () => {
  const { alice, bob } = await servedPair();
  const { held, release, untilAsked } = holdCommands(alice.running);
  const http = await serve(held);
  const order = { url: await bob.request(700), externalId: "order-1" };

  const { socket, closed } = await http.dial();
  socket.write(requestText("POST /api/pay", {}, JSON.stringify(order)));
  await untilAsked();
  socket.end();
  expect(await closed).toBe("");
  release();

  await expectBalances([alice, 99_300], [bob, 700]);
  expect(await http.api("pay", order)).toMatchObject({ status: "committed", isRepeat: true });
  expect(alice.payments()).toHaveLength(1);
});

test("an order that is cut short is not carried out, though its beginning is a whole one", async () => {
  const http = await serve(await loneNode());
  const { socket, closed } = await http.dial();
  socket.end(requestText("POST /api/request", { "Content-Length": 99 }, '{"amount": 5}'));
  await closed;
  expect((await http.api("list")).requests).toEqual({});
});

test("a mistaken call is told what is wrong", async () => {
  const http = await serve(await loneNode());
  for (const [path, options, status, words] of [
    ["/api/request", { body: "amount=5" }, 400, "not JSON"],
    ["/api/request", { body: Buffer.from('{"receipt":"Zoë"}', "latin1") }, 400, "not UTF-8"],
    ["/api/request?expiry=5", { body: '{"amount":5}' }, 400, "not in the URL"],
    ["/api/request", { body: " ".repeat(65_537) }, 413, "65536 bytes"],
    ["/api/request", { body: " ".repeat(3_000_000) }, 413, "65536 bytes"],
    ["/api/request", { method: "GET" }, 405, "with POST"],
    ["/api/exit", {}, 404, "/api/getbalance"],
    ["/__proto__", {}, 404, "/getinfo"],
    ["/ws", { method: "GET" }, 426, "WebSocket"],
  ]) {
    const body = { error: expect.stringContaining(words) };
    expect(await http.call(path, options)).toMatchObject({ status, body });
  }
  expect((await http.call("/api/list", { body: " ".repeat(65_536) })).body.requests).toEqual({});
});

test("the OpenAPI document is served, and each of its paths is a route", async () => {
  const http = await serve(await loneNode());
  const { paths } = (await http.call("/openapi.json", { method: "GET" })).body;
  expect(Object.keys(paths)).toEqual(COMMANDS.map(({ name }) => `/api/${name}`));
  for (const path of Object.keys(paths)) {
    expect((await http.call(path, { method: "GET" })).headers.get("allow")).toBe("POST");
  }
});

test("a bug is a 500 whose details go to the log only", async () => {
  const broken = Object.create(await loneNode());
  broken.read = () => Promise.reject(new TypeError("the innards"));
  const http = await serve(broken);
  const { status, body } = await http.json("list");
  expect(status).toBe(500);
  expect(body.error).not.toContain("innards");
  expect(http.logged).toEqual([expect.stringContaining("the innards")]);
});
