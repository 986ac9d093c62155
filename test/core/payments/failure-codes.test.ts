// Each story brings about one true cause, and checks the code that the user gets for it.
import { describe, expect, test } from "vitest";
import { valueOrThrow } from "../../../src/base/errors.js";
import { parseUrl } from "../../../src/wire/urls.js";
import { announce, publicNetwork, shortId } from "../../support/onions.js";
import { Story } from "../../support/story.js";

const SEEDS = [1, 2];

const codesInHistory = async (person) =>
  (await person.run("history")).flatMap(({ code }) => code ?? []);
const refusalOf = (running) =>
  running.then(
    () => "not refused",
    ({ code }) => code,
  );

describe.each(SEEDS)("by request, with seed %i", (seed) => {
  async function line() {
    const story = new Story(seed);
    const [alice, bob, carol] = await story.line(["alice", "bob", "carol"], 10_000);
    return { story, alice, bob, carol };
  }

  test("both ends keep their own side of a no, also over a restart", async () => {
    const { story, alice, carol } = await line();
    const paid = await alice.run("pay", { url: await carol.request(500) }, async () => false);
    await story.quiet();
    await alice.restart();
    expect(paid).toMatchObject({ status: "cancelled", code: "declined" });
    expect(await alice.run("lookup", { id: paid.id })).toMatchObject({
      code: "declined",
      reason: paid.reason,
    });
    expect([await codesInHistory(alice), await codesInHistory(carol)]).toEqual([
      ["declined"],
      ["payer-declined"],
    ]);
    expect(carol.said).toContain((await carol.run("history")).at(-1).reason);
  });

  test("too little at the payer, in the middle, and at the payee", async () => {
    const { story, alice, bob, carol } = await line();
    const codeFor = async (payee, amountSat) =>
      (await alice.pay(await payee.request(amountSat))).code;
    expect(await codeFor(carol, 10_001)).toBe("funds-too-low");
    await bob.pays(carol, 9_000);
    expect(await codeFor(carol, 2_000)).toBe("payee-cannot-receive");
    await story.channel(await story.node("dave"), carol, 10_000);
    expect(await codeFor(carol, 2_000)).toBe("no-route-to-meeting-point");
    expect(await codeFor(bob, 100)).toBe("payee-has-no-meeting-point");
  });

  test("a fee over the limit", async () => {
    const { alice, bob, carol } = await line();
    await bob.run("setfee", { link: "carol", base: 5_000 });
    expect((await alice.pay(await carol.request(500), { maxFee: 4n })).code).toBe("fee-over-limit");
    expect(await codesInHistory(carol)).toEqual(["payer-fee-limit"]);
  });

  test("a request that is paid, cancelled or unknown, and a payee that is away", async () => {
    const { story, alice, bob, carol } = await line();
    const [paid, cancelled, open] = [
      await carol.request(1),
      await carol.request(2),
      await carol.request(3),
    ];
    await bob.pay(paid);
    await carol.run("cancel", { id: cancelled.name });
    expect(await refusalOf(alice.pay(paid))).toBe("request-paid");
    expect(await refusalOf(alice.pay(cancelled))).toBe("request-cancelled");
    expect(await refusalOf(alice.pay({ ...open, name: "00" }))).toBe("request-unknown");
    carol.crash();
    await story.quiet();
    expect(await refusalOf(alice.pay(open))).toBe("payee-unreachable");
  });

  test("a link that is down, at either end", async () => {
    const { story, alice, bob, carol } = await line();
    story.cut(bob, carol);
    await story.wait(120_000);
    expect((await alice.pay(await carol.request(500))).code).toBe("payee-link-down");
    story.cut(alice, bob);
    await story.wait(120_000);
    expect((await alice.pay(await carol.request(500))).code).toBe("link-down");
  });

  test("a payment whose peer goes away with the HTLC is pending", async () => {
    const { story, alice, bob, carol } = await line();
    const paying = alice.beginPaying(await carol.request(500));
    await story.untilSent(bob, "iou_add");
    bob.crash();
    expect(await story.world.complete(paying)).toMatchObject({
      status: "pending",
      code: "waiting-for-peer",
    });
  });
});

describe.each(SEEDS)("by onions, with seed %i", (seed) => {
  const line = () =>
    publicNetwork(
      [
        ["alice", "bob", 100_000],
        ["bob", "carol", 50_000],
      ],
      seed,
    );

  test("what is known before a part leaves", async () => {
    const { story, alice, bob, carol } = await line();
    await bob.run("setfee", { link: "carol", base: 5_000 });
    await announce(story);
    const invoice = await carol.invoice(1_000);
    const along = async (...route) => (await alice.run("sendtoroute", { invoice, route })).code;
    expect((await alice.pay(invoice, { maxFee: 4n })).code).toBe("fee-over-limit");
    expect((await alice.pay(invoice, { maxDelay: 10 })).code).toBe("delay-over-limit");
    expect((await alice.pay(await carol.invoice(60_000))).code).toBe("no-route");
    expect((await alice.pay(await alice.invoice(1_000))).code).toBe("payee-is-self");
    expect(await along(carol.key)).toBe("route-start-unusable");
    expect(await along(bob.key, "9x9x9")).toBe("route-channel-unknown");
    expect(await along(shortId(alice, "bob"))).toBe("route-misses-payee");
    const { key } = await story.node("dave");
    expect((await alice.run("keysend", { node: key, amountSat: 5n })).code).toBe(
      "payee-not-in-graph",
    );

    const brief = await carol.invoice(1_000, { expiry: 60 });
    await story.wait(61_000);
    expect(await refusalOf(alice.pay(brief))).toBe("invoice-expired");
  });

  test("what a part comes back with", async () => {
    const { alice, bob, carol } = await line();
    const cancelled = await carol.invoice(1_000);
    await carol.run("cancel", { id: cancelled.hash });
    expect((await alice.pay(cancelled)).code).toBe("payee-refused-invoice");
    await bob.pay(await carol.invoice(40_000));
    const paid = await alice.run("keysend", { node: carol.key, amountSat: 20_000n });
    expect(paid).toMatchObject({
      code: "forwarder-cannot-send",
      reason: expect.stringContaining('"bob"'),
    });

    await alice.restart();
    expect(await codesInHistory(alice)).toEqual(["payee-refused-invoice", "forwarder-cannot-send"]);
    expect((await alice.run("history")).at(-1).reason).toBe(paid.reason);
  });
});

test("a refused link, meeting point or deposit has a code", async () => {
  const story = new Story();
  const [alice, bob] = await story.line(["alice", "bob"]);
  const refusal = (name, input) => refusalOf(bob.run(name, input));
  const urlOf = async (person, name) =>
    valueOrThrow(parseUrl((await person.run("makelink", { name })).url, "amikolink"));
  expect(await refusal("makelink", { name: "alice" })).toBe("link-name-taken");
  expect(await refusal("makelink", { name: "b", url: await urlOf(bob, "a") })).toBe("own-url");
  const url = { ...(await urlOf(alice, "c")), name: "gone" };
  expect(await refusal("makelink", { name: "c", url })).toBe("peer-link-unknown");
  expect(await refusalOf(bob.connect(bob))).toBe("own-key");
  expect(await refusal("makemeetingpoint", { name: "MP" })).toBe("meeting-point-exists");

  const deposit = (more) =>
    refusal("deposit", { link: "alice", type: "lightning", amountSat: 100_000n, ...more });
  expect(await deposit({ maxFee: 1n })).toBe("funding-fee-over-limit");
  expect(await deposit({ link: "a" })).toBe("deposit-link-down");
  story.cheat(
    alice,
    ({ kind, channelId }) =>
      kind === "accept_channel" && [{ kind: "error", channelId, text: "no" }],
  );
  expect(await deposit({})).toBe("peer-refused-channel");
});
