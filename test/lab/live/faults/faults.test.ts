import { describe, expect, test, vi } from "vitest";
import { callLab } from "../../../../src/lab/commands/lab-commands.js";
import { FAILURE_CODES } from "../../../../src/wire/onion/failure-message.js";
import { startLab } from "../../../support/lab.js";

const lineOf = (type) => `
  nodes: [alice, { name: bob, meetingPoints: [MP] }, { name: carol, externalMeetingPoints: [MP] }]
  links:
    - { from: alice, to: bob, amount: 100k, type: ${type} }
    - { from: bob, to: carol, amount: 100k, type: ${type} }`;

async function start(type = "lightning") {
  const started = await startLab(lineOf(type), { hasServices: false });
  const { lab, json } = started;
  /** The lab's `pay`, whose failure is a result here. */
  const pay = (fields = {}) =>
    callLab(lab, "pay", { from: "alice", to: "carol", amount: 5000, invoice: true, ...fields });
  const last = () => json("trace");
  const faults = async () => (await json("status")).faults;
  const channelStates = async () =>
    (await json("status")).links.flatMap(({ channels }) => channels.map(({ state }) => state));
  return { ...started, pay, last, faults, channelStates };
}

describe("hold", () => {
  test.each([
    ["bob", "lightning", true],
    ["carol", "lightning", true],
    ["bob", "iou", false],
    ["carol", "iou", false],
  ])("at %s over %s: stuck, then failed, then paid", async (holder, type, invoice) => {
    const { type: run, json, pay, last, faults, balances } = await start(type);
    await run(`hold ${holder}`);
    expect((await pay({ invoice })).status).toBe("pending");
    expect(await faults()).toEqual([
      { kind: "hold", nodes: [holder], line: `hold ${holder}`, held: 1 },
    ]);
    expect((await json(`release ${holder} --fail`)).locks).toBe(1);
    expect(await last()).toMatchObject({ number: 1, status: "cancelled" });
    expect(await balances()).toEqual({ alice: 100_000, bob: 100_000, carol: 0 });

    await run(`${holder} hold`);
    expect((await pay({ invoice })).status).toBe("pending");
    await run(`release ${holder}`);
    expect(await last()).toMatchObject({ number: 2, status: "committed" });
    expect(await balances()).toEqual({ alice: 95_000, bob: 100_000, carol: 5_000 });
    expect(await faults()).toEqual([]);
  });

  test("a held lock outlasts a crash of its holder, and is paid once", async () => {
    const { type, refusal, pay, last, faults, balances } = await start();
    await type("hold bob");
    await pay();
    await type("kill bob");
    expect(await refusal("release bob")).toContain("start bob");
    await type("start bob");
    expect(await faults()).toMatchObject([{ held: 1 }]);
    await type("release bob");
    expect((await last()).status).toBe("committed");
    expect(await balances()).toEqual({ alice: 95_000, bob: 100_000, carol: 5_000 });
  });

  test.each(["mine 500", "alice mine 500"])(
    "%s leaps past a held lock's expiry, and costs no channel",
    async (line) => {
      const { type, pay, last, channelStates, balances } = await start();
      await type("hold carol");
      await pay();
      await type("delay alice bob 60s");
      await type(line);
      expect((await last()).status).toBe("cancelled");
      expect(await channelStates()).toEqual(["open", "open"]);
      expect(await balances()).toEqual({ alice: 100_000, bob: 100_000, carol: 0 });
    },
  );

  test.each(["iou", "lightning"])(
    "nor does a leap cost one further back, when the last hop is %s",
    async (kind) => {
      const { lab, type, pay, last, channelStates } = await start();
      await type("add dave");
      await type(`link carol dave --type ${kind}`);
      await type("hold dave");
      expect((await pay({ to: "dave" })).status).toBe("pending");
      await type("mine 500");
      expect((await last()).status).toBe("cancelled");
      await type("release dave");

      // A hold invoice is the node's own doing, and is guarded all the same.
      const dave = lab.find("dave");
      const { invoice, hash } = await dave.call("createinvoice", { amount: 5000, hold: true });
      await lab.find("alice").call("pay", { url: invoice, noWait: true });
      await dave.node.until((state) => state.attempts.all()[0]?.hold);
      await type("mine 500");
      expect((await dave.call("lookup", { id: hash })).status).toBe("expired");
      expect(await channelStates()).toEqual(["open", "open", "open"]);
    },
  );

  test("a holder that was down while the blocks came fails the lock so that the payer can read it", async () => {
    const { type, pay, last, faults } = await start();
    await type("hold bob");
    await pay({ to: "bob" });
    await type("stop bob");
    await type("mine 30");
    await type("start bob");
    await vi.waitFor(async () => expect((await last()).status).toBe("cancelled"), 30_000);
    expect((await last()).code).not.toBe("failure-unreadable");
    expect(await faults()).toMatchObject([{ held: 0 }]);
  });

  test("a few blocks leave it held, and --fail ends it though its payer then tries again", async () => {
    const { type, pay, last, faults } = await start();
    await type("hold carol");
    await pay();
    await type("mine 10");
    expect(await faults()).toMatchObject([{ held: 1 }]);
    await type("release carol --fail");
    expect((await last()).status).toBe("cancelled");
  });

  test("it holds a payment that a program makes at the node itself", async () => {
    const { lab, type, pay, faults } = await start();
    await pay();
    await type("hold carol");
    const { invoice } = await lab.find("carol").call("createinvoice", { amount: 700 });
    const paying = lab.find("alice").call("pay", { url: invoice });
    await vi.waitFor(async () => expect(await faults()).toMatchObject([{ held: 1 }]), 20_000);
    await type("release carol");
    expect((await paying).status).toBe("committed");
  });
});

describe("fail", () => {
  test("the payer hears the code, for so many payments however often each is tried", async () => {
    const { type, pay, faults } = await start();
    await type("fail bob --with temporary_channel_failure --times 2");
    expect(await pay()).toMatchObject({ status: "cancelled", code: "forwarder-cannot-send" });
    expect(await faults()).toMatchObject([
      { line: "fail bob --with temporary_channel_failure --times 1" },
    ]);
    expect((await pay()).status).toBe("cancelled");
    expect((await pay()).status).toBe("committed");
    expect(await faults()).toEqual([]);
  });

  test("every code fails a payment, at a forwarder and at the payee, and loses nothing", async () => {
    const { type, pay, balances, channelStates } = await start();
    for (const node of ["bob", "carol"]) {
      for (const code of FAILURE_CODES) {
        await type(`fail ${node} --with ${code}`);
        const paid = await pay({ invoice: false, keysend: true });
        expect(paid.status, `${node} ${code}`).toBe("cancelled");
        expect(paid.code, `${node} ${code}`).not.toBe("failure-unreadable");
      }
    }
    expect(await balances()).toEqual({ alice: 100_000, bob: 100_000, carol: 0 });
    expect(await channelStates()).toEqual(["open", "open"]);
    expect((await pay()).status).toBe("committed");
  });

  test("an invoice that was failed can be paid again, and off ends it", async () => {
    const { lab, type, refusal, pay } = await start("iou");
    await type("fail carol --with INCORRECT_OR_UNKNOWN_PAYMENT_DETAILS");
    const { invoice } = await lab.find("carol").call("createinvoice", { amount: 700 });
    const payIt = async () => (await lab.find("alice").call("pay", { url: invoice })).status;
    expect([await payIt(), await payIt()]).toEqual(["cancelled", "committed"]);

    await type("fail bob --with 0x2002 --times 9");
    expect((await pay({ invoice: false })).status).toBe("cancelled");
    await type("fail bob off");
    expect((await pay({ invoice: false })).status).toBe("committed");
    expect(await refusal("fail bob --with mpp_timout")).toContain("mpp_timeout");
  });
});

describe("links", () => {
  test("a delay keeps a payment's messages back until it is turned off", async () => {
    const { lab, type, refusal, pay, faults, balances } = await start();
    await pay();
    await type("delay bob carol 1 min");
    expect(await faults()).toMatchObject([{ line: "delay bob carol 60s" }]);
    const paying = pay();
    const locksAt = (name) =>
      lab
        .find(name)
        .state.channels.all()
        .flatMap(({ ledger }) => ledger.htlcs).length;
    await vi.waitFor(() => expect(locksAt("bob")).toBe(2), 20_000);
    await lab.find("carol").node.read(() => undefined);
    expect(locksAt("carol")).toBe(0);
    await type("delay carol bob off");
    expect((await paying).status).toBe("committed");

    await type("delay bob carol 20ms");
    expect((await pay()).status).toBe("committed");
    expect((await balances()).carol).toBe(15_000);
    await refusal("delay bob carol 61s");
    await refusal("delay alice carol 1s");
  });

  test("a flaky link fails the same payments for the same seed, and is blamed", async () => {
    const { type, refusal, pay } = await start();
    const endings = async () => {
      await type("flaky bob carol 50%");
      const found = [];
      while (found.length < 8)
        found.push((await pay({ amount: 600, invoice: false, keysend: true })).code ?? "paid");
      return found;
    };
    const first = await endings();
    expect(new Set(first)).toEqual(new Set(["paid", "forwarder-cannot-send"]));
    expect(await endings()).toEqual(first);

    await type("flaky bob carol off");
    await type("flaky alice bob 100");
    expect((await pay()).status).toBe("cancelled");
    expect((await pay({ invoice: false })).status).toBe("cancelled");
    await type("flaky alice bob off");
    expect((await pay({ invoice: false })).status).toBe("committed");
    await refusal("flaky alice bob 0.1");
    await refusal("flaky alice bob 101%");
  });
});

test("feerate reaches new transactions and open channels, also after a restart", async () => {
  const { lab, type, json } = await start();
  const rateOfChannel = () => lab.find("alice").state.channels.all()[0].ledger.fee.satPerKiloWeight;
  const estimate = async () =>
    (await lab.find("alice").node.chain.feeEstimator.feeRate()).satPerKiloWeight;
  await type("feerate 8 sat/vB");
  expect(rateOfChannel()).toBe(506);
  await type("stop alice");
  await type("start alice");
  expect(await estimate()).toBe(2_000);
  expect((await json("graph")).faults).toMatchObject([{ line: "feerate 8" }]);
  await type("feerate off");
  expect(await estimate()).toBe(253);
});
