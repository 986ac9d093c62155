// Which requests are obeyed. The test stands in for the relay, so it can hand over anything.
import { getEventHash } from "nostr-tools/pure";
import { expect, test } from "vitest";
import { Desk } from "../../../src/ui/nwc/desk.js";
import { NWC_LIMITS } from "../../../src/ui/nwc/limits.js";
import { Notifier } from "../../../src/ui/nwc/notifier.js";
import { nwcUriOf } from "../../../src/commands/node/nwc.js";
import { startLab } from "../../support/lab.js";
import { eventually } from "../../support/nodes.js";
import { appKeys, nowSeconds } from "../../support/nwc.js";

const PAIR = "{ nodes: [alice, bob], links: [{ from: alice, to: bob, amount: 100k }] }";

async function scene(limits = {}, { isReceiveOnly = false } = {}) {
  const { lab, type, balances } = await startLab(PAIR);
  const [alice, bob] = [lab.find("alice"), lab.find("bob")];
  const access = await alice.node.act((actions) => actions.addNwcConnection("app", isReceiveOnly));
  const uri = nwcUriOf("ws://127.0.0.1", access);
  const [published, warnings, bugs] = [[], [], []];
  const walletNow = () => ({
    node: alice.node,
    alias: "alice",
    limits: { ...NWC_LIMITS, ...limits },
    connections: () => alice.state.nwcConnections.all(),
    publish: (event) => published.push(event),
    warn: (text) => warnings.push(text),
    log: (line) => bugs.push(line),
  });
  let desk = new Desk(walletNow());
  const app = appKeys(uri);

  /** Resolves with the answers that it has brought about. */
  async function deliver(event, { read } = app) {
    const before = published.length;
    await desk.take(event);
    expect(bugs).toEqual([]);
    return published
      .slice(before)
      .filter(({ tags }) => tags[1][1] === event.id)
      .map(read);
  }
  return {
    ...{ type, alice, uri, app, deliver, published, warnings, walletNow },
    keysend: (options?) =>
      app.request("pay_keysend", { pubkey: bob.config.publicKey, amount: 1_000_000 }, options),
    codeFor: async (event) => (await deliver(event))[0]?.error?.code,
    paidSat: async () => (await type("alice getbalance"), (await balances()).bob),
    untilHeld: () =>
      eventually(() => expect(alice.state.payments.all()[0].htlcsOut).toBe(1)).then(() =>
        type("bob getbalance"),
      ),
    async restart() {
      await type("kill alice");
      await type("start alice");
      desk = new Desk(walletNow());
    },
  };
}

test("a request that arrives twice pays once: at once, later, and after a crash", async () => {
  const { deliver, keysend, paidSat, restart } = await scene();
  const request = keysend();
  const [answer] = (await Promise.all([deliver(request), deliver(request)])).flat();
  expect(answer.result.preimage).toHaveLength(64);
  expect(await deliver(request)).toEqual([answer]);
  await restart();
  expect(await deliver(request)).toEqual([answer]);
  expect(await paidSat()).toBe(1_000);
  await deliver(keysend());
  expect(await paidSat()).toBe(2_000);
});

test("it pays once even if the node has forgotten the request, as after a leap of its clock", async () => {
  const { alice, deliver, keysend, paidSat } = await scene();
  const request = keysend();
  const answers = await deliver(request);
  await alice.runtime.perform(({ state }) => state.nwcRequests.delete(request.id));
  expect(await deliver(request)).toEqual(answers);
  expect(await paidSat()).toBe(1_000);
});

test("a payment that has failed or was refused is not made when its request comes again", async () => {
  const { type, codeFor, keysend, paidSat, restart } = await scene({
    requestsBurst: 1,
    requestsPerSecond: 0,
  });
  const [failed, refused] = [keysend(), keysend()];
  await type("fail bob --with incorrect_or_unknown_payment_details");
  expect([await codeFor(failed), await codeFor(refused)]).toEqual([
    "PAYMENT_FAILED",
    "RATE_LIMITED",
  ]);
  await restart();
  expect([await codeFor(failed), await codeFor(refused)]).toEqual(["PAYMENT_FAILED", undefined]);
  expect(await paidSat()).toBe(0);
});

test("a stuck payment gets no error, not even from a crash, and its repeat waits for the end", async () => {
  const { type, app, deliver, codeFor, keysend, paidSat, restart, untilHeld } = await scene({
    paymentsUnderWayMax: 1,
  });
  await type("hold bob");
  const request = keysend();
  const first = deliver(request);
  await untilHeld();
  expect(await codeFor(keysend())).toBe("RATE_LIMITED");
  expect((await deliver(app.request("get_balance")))[0].result).toEqual({ balance: 99_000_000 });
  await restart();
  expect(await first).toEqual([]);
  const second = deliver(request);
  await type("release bob");
  expect((await second)[0].result.preimage).toHaveLength(64);
  expect(await paidSat()).toBe(1_000);
});

test("a request that is old, ahead or expired is neither obeyed nor answered", async () => {
  const { deliver, keysend, paidSat, warnings } = await scene();
  const [now, ageSeconds] = [nowSeconds(), NWC_LIMITS.requestAgeMs / 1_000];
  for (const options of [
    { created_at: now - ageSeconds - 1 },
    { created_at: now + ageSeconds + 20 },
    { tags: [["expiration", `${now - 1}`]] },
    { tags: [["expiration", "soon"]] },
  ])
    expect(await deliver(keysend(options))).toEqual([]);
  expect([await paidSat(), warnings.length]).toEqual([0, 2]);
  await deliver(
    keysend({ created_at: now - ageSeconds + 20, tags: [["expiration", `${now + 60}`]] }),
  );
  expect(await paidSat()).toBe(1_000);
});

test("only the connection's key is obeyed, and only in what it has signed", async () => {
  const { alice, uri, app, deliver, keysend, paidSat } = await scene({
    strangersBurst: 1,
    strangersPerSecond: 0,
  });
  const stranger = appKeys(uri, "11".repeat(32));
  const order = app.read(keysend()).params;
  const [answer] = await deliver(stranger.request("pay_keysend", order), stranger);
  expect(answer).toMatchObject({ result_type: "pay_keysend", error: { code: "UNAUTHORIZED" } });
  expect(await deliver(stranger.request("pay_keysend", order))).toEqual([]);

  const genuine = keysend();
  const redated = { ...genuine, created_at: genuine.created_at + 1 };
  for (const altered of [
    { ...genuine, id: "00".repeat(32) },
    { ...genuine, content: keysend().content },
    { ...redated, id: getEventHash(redated) },
  ])
    expect(await deliver(altered)).toEqual([]);
  await alice.call("nwc", { name: "app", remove: true });
  expect(await deliver(genuine)).toEqual([]);
  expect(await paidSat()).toBe(0);
});

test("a connection that can only receive does not pay", async () => {
  const { app, deliver, codeFor, keysend, paidSat } = await scene({}, { isReceiveOnly: true });
  expect(await codeFor(keysend())).toBe("RESTRICTED");
  const { methods } = (await deliver(app.request("get_info")))[0].result;
  expect([methods.includes("make_invoice"), methods.includes("pay_invoice")]).toEqual([
    true,
    false,
  ]);
  expect(await paidSat()).toBe(0);
});

test("what is remembered, checked and under way is bounded", async () => {
  const limits = { rememberedMax: 2, checksBurst: 6, checksPerSecond: 0, othersUnderWayMax: 1 };
  const { alice, app, deliver, codeFor, keysend, paidSat } = await scene(limits);
  await alice.node.act((actions) => actions.noteNwcRequest("ab".repeat(32), Date.now() - 1_000, 2));
  const answerCounts = [];
  for (let count = 0; count < 3; count++) answerCounts.push((await deliver(keysend())).length);
  expect([answerCounts, await paidSat(), alice.state.nwcRequests.size]).toEqual([
    [1, 1, 0],
    2_000,
    2,
  ]);

  const balance = () => app.request("get_balance");
  expect(await Promise.all([balance(), balance()].map(codeFor))).toEqual([
    undefined,
    "RATE_LIMITED",
  ]);
  expect([(await deliver(balance())).length, (await deliver(balance())).length]).toEqual([1, 0]);
});

test("notifications that pile up are dropped, with a warning", async () => {
  const { type, alice, published, warnings, walletNow } = await scene({
    notificationsWaitingMax: 2,
  });
  await type("alice pay bob 5");
  const [row] = await alice.node.history.recent(1, ({ kind }) => kind === "payment");
  const notifier = new Notifier(walletNow());
  await Promise.all([row, row, row].map((each) => notifier.tell(each)));
  expect([published.map(({ kind }) => kind), warnings.length]).toEqual([
    [23197, 23196, 23197, 23196],
    1,
  ]);
});
