// How long a command waits, on virtual time: what it waits for comes just in time, or just too late.
import { expect } from "vitest";
import { tipHeight } from "../../../src/core/channels/chain-tip.js";
import { Story } from "../../support/story.js";
import { manualPage } from "../page.js";
import { around, delayMessage, delayNext, expectToGoOn, line, linked, typed } from "../scenes.js";
import { trial } from "../trial.js";

const { row } = manualPage("reference/limits.md");

const statusOrRefusal = (running, field) =>
  running.then(
    (result) => result[field],
    ({ message }) => message,
  );

async function strangers() {
  const story = new Story();
  return { story, alice: await story.node("alice"), bob: await story.node("bob") };
}

trial(row("makelink: The first dial"), "the link comes up later", async (limitMs, redialMaxMs) => {
  const outcomes = await around(limitMs, async (delayMs) => {
    const { story, alice, bob } = await strangers();
    const { url } = await bob.run("makelink", { name: "alice" });
    delayNext(story, delayMs);
    const { connected } = await typed(alice, "makelink", { name: "bob", url });
    await story.end();
    return connected;
  });
  expect(outcomes).toEqual([true, false]);

  const { story, alice, bob } = await linked();
  bob.crash();
  const gapsMs = [];
  for (let failures = 1; failures < 40; failures++) {
    const startMs = story.world.schedule.nowMs;
    await story.world.runUntil(() => alice.state.linkStatuses.get("bob").dialId);
    gapsMs.push(story.world.schedule.nowMs - startMs);
    await story.quiet();
  }
  expect(Math.max(...gapsMs)).toBeLessThanOrEqual(redialMaxMs);
  expect(Math.max(...gapsMs)).toBeGreaterThan(0.9 * redialMaxMs);
});

trial(row("connect: The first dial"), "a later answer leaves no link", async (limitMs) => {
  const outcomes = await around(limitMs, async (delayMs) => {
    const { story, alice, bob } = await strangers();
    delayNext(story, delayMs);
    const outcome = await statusOrRefusal(alice.connect(bob, { name: "bob" }), "link");
    await story.end();
    return [outcome, alice.state.links.size];
  });
  expect(outcomes).toEqual([
    ["bob", 1],
    [expect.stringContaining("has not answered yet. Check the key and the address"), 0],
  ]);
});

trial(row("deposit: The channel to open"), "it opens later", async (limitMs) => {
  for (const [type, kind] of Object.entries({ iou: "iou_accept", lightning: "channel_ready" })) {
    const outcomes = await around(limitMs, async (delayMs) => {
      const { story, alice, bob } = await linked();
      delayMessage(bob, kind, delayMs);
      const { state } = await alice.run("deposit", { link: "bob", amountSat: 100_000n, type });
      await story.quiet();
      await expectToGoOn(alice, bob);
      return state;
    });
    expect(outcomes, type).toEqual(["open", "opening"]);
  }
});

trial(row("deposit: A Lightning channel to be signed"), "no coin moves", async (limitMs) => {
  const outcomes = await around(limitMs, async (delayMs) => {
    const { story, alice, bob } = await linked();
    const { walletSat } = alice;
    delayMessage(bob, "funding_signed", delayMs);
    const order = { link: "bob", amountSat: 100_000n, type: "lightning" };
    const outcome = await statusOrRefusal(alice.run("deposit", order), "state");
    await story.end();
    return [outcome, alice.walletSat === walletSat];
  });
  expect(outcomes).toEqual([
    ["open", false],
    ["Nothing was deposited. The peer did not answer in time. Try again.", true],
  ]);
});

/** Whether the command has waited for a new block that the chain is slow to tell of. */
async function seesBlock(command, delayMs) {
  const { story, alice, bob } = await line(undefined, { types: ["lightning"] });
  const { source } = alice.sim.runtime.chain;
  const { status } = source;
  source.status = () => {
    source.status = status;
    return story.world.sleep(delayMs).then(() => source.status());
  };
  if (command !== "mine") story.chain.mine();
  await alice.run(command);
  const hasSeen = tipHeight(alice.state) === story.chain.height;
  await story.wait(1_000);
  expect(tipHeight(alice.state)).toBe(story.chain.height);
  await expectToGoOn(alice, bob);
  return hasSeen;
}

trial(
  row("list, getbalance: New blocks, if there are Lightning channels"),
  "a slow chain holds up neither",
  async (limitMs) => {
    for (const command of ["list", "getbalance"]) {
      expect(await around(limitMs, (delayMs) => seesBlock(command, delayMs))).toEqual([
        true,
        false,
      ]);
    }
  },
);

trial(
  row("mine: Lightning channels to finish signing"),
  "a slow peer stops no block",
  async (limitMs) => {
    const outcomes = await around(limitMs, async (delayMs) => {
      const { story, alice, bob } = await line(undefined, { types: ["lightning"] });
      void alice.beginPaying(await bob.request(1_000));
      await story.untilSent(bob, "update_fulfill_htlc");
      delayMessage(alice, "revoke_and_ack", delayMs);
      await bob.run("mine");
      const { htlcs } = bob.channel("alice").ledger;
      await expectToGoOn(alice, bob);
      return htlcs.length;
    });
    expect(outcomes).toEqual([0, 1]);
  },
);

trial(row("mine: All that follows from the blocks"), "the rest follows later", async (limitMs) => {
  expect(await around(limitMs, (delayMs) => seesBlock("mine", delayMs))).toEqual([true, false]);
});

/** Alice restarts, and Bob is late to resume their channel. */
async function resuming(delayMs) {
  const scene = await line();
  const { story, alice, bob } = scene;
  delayMessage(bob, "iou_resume", delayMs);
  await alice.restart();
  await story.untilSent(bob, "iou_resume");
  return scene;
}

trial(row("pay: Links that are still connecting"), "nothing is paid", async (limitMs) => {
  const outcomes = await around(limitMs, async (delayMs) => {
    const { alice, bob } = await resuming(delayMs);
    const paid = await alice.pay(await bob.request(100));
    await expectToGoOn(alice, bob);
    return paid;
  });
  expect(outcomes).toMatchObject([
    { status: "committed" },
    { status: "cancelled", reason: expect.stringContaining("has not yet said that it is ready") },
  ]);
});

trial(row("pay: A route"), "nothing is paid", async (limitMs) => {
  const { alice, bob } = await line();
  const outcomes = await around(limitMs, async (delayMs) => {
    delayMessage(bob, "pay_half", delayMs);
    // A request that names a link has no half ready, so the payer must ask for one.
    return alice.pay(await bob.request(100, { link: "alice" }));
  });
  expect(outcomes).toMatchObject([
    { status: "committed" },
    { status: "cancelled", reason: "The search for a route took too long. Pay again." },
  ]);
  await expectToGoOn(alice, bob);
});

trial(row("pay: The preimage"), "the payment ends later", async (limitMs, afterHangUpMs) => {
  const { story, alice, bob, carol } = await line(["alice", "bob", "carol"]);
  const slowHtlc = await around(limitMs, async (delayMs) => {
    delayMessage(alice, "iou_add", delayMs);
    const paid = await alice.pay(await carol.request(100));
    await story.quiet();
    return paid;
  });
  const afterHangUp = await around(afterHangUpMs, async (delayMs) => {
    delayMessage(bob, "iou_settle", delayMs);
    const paying = alice.beginPaying(await carol.request(100));
    await story.untilSent(bob, "iou_settle");
    story.cut(alice, carol);
    story.heal(alice, carol);
    await story.quiet();
    return paying;
  });
  const pending = { status: "pending", reason: expect.stringContaining("Do not pay again") };
  for (const outcomes of [slowHtlc, afterHangUp])
    expect(outcomes).toMatchObject([{ status: "committed" }, pending]);
  await story.end();
  // The payee stops waiting for a lock when the payer hangs up, so the late one goes back.
  expect(alice.statuses).toEqual(["committed", "cancelled", "committed", "committed"]);
  expect([alice.balance(), carol.balance()]).toEqual([99_700, 300]);
});

trial(row("withdraw: The peer to connect"), "nothing is withdrawn", async (limitMs) => {
  const outcomes = await around(limitMs, async (delayMs) => {
    const { story, alice } = await resuming(delayMs);
    const outcome = await statusOrRefusal(alice.withdraw("bob"), "state");
    await story.end();
    return [outcome, alice.state.channels.size];
  });
  expect(outcomes).toEqual([
    ["closed", 0],
    [expect.stringMatching(/is away. Nothing was withdrawn.* withdraw bob 0 --force/), 1],
  ]);
});

trial(row("withdraw: The closing statement"), "the channel closes later", async (limitMs) => {
  const outcomes = await around(limitMs, async (delayMs) => {
    const { story, alice, bob } = await line();
    await alice.pays(bob, 1_000);
    delayMessage(bob, "iou_close", delayMs);
    const { state } = await alice.withdraw("bob");
    await story.end();
    return [state, alice.payouts];
  });
  expect(outcomes).toEqual([
    ["closed", [1_000]],
    ["closing", [1_000]],
  ]);
});
