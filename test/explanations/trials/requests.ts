import {
  drop,
  lastEnding,
  line,
  payAfter,
  stopBitcoind,
  withOutsideHost,
  type Trials,
} from "./steps.js";

const pair = (story) => line(story, "iou");

/** Each has a payment fail, and gives its payee and what the payer is told. */
export const AT_PAYEE = {
  async "payee-has-no-meeting-point"(story) {
    const { alice, bob } = await line(story, "iou", "iou");
    return { payee: bob, paid: await alice.pay(await bob.request(500)) };
  },
  async "payee-cannot-receive"(story) {
    const { alice, bob } = await pair(story);
    const carol = await story.node("carol", { hosts: ["home"] });
    await story.channel(bob, carol, 70_000, "lightning");
    return { payee: carol, paid: await alice.pay(await carol.request(70_000)) };
  },
  async "payee-trust-limit"(story) {
    const { alice, carol } = await line(story, "iou", "iou");
    await carol.run("trust", { link: "bob", amountSat: 400n });
    return { payee: carol, paid: await alice.pay(await carol.request(500)) };
  },
  async "payee-link-down"(story) {
    const { alice, bob, carol } = await line(story, "iou", "iou");
    story.cut(bob, carol);
    await story.wait(120_000);
    return { payee: carol, paid: await alice.pay(await carol.request(500)) };
  },
  async "payee-channel-paused"(story) {
    const { alice, carol } = await line(story, "lightning", "lightning");
    await stopBitcoind(carol);
    return { payee: carol, paid: await alice.pay(await carol.request(500)) };
  },
  async "meeting-point-away"(story) {
    const { alice, carol, host } = await withOutsideHost(story);
    host.crash();
    await story.wait(10_000);
    return { payee: carol, paid: await alice.pay(await carol.request(500)) };
  },
  async "meeting-point-unknown-to-payee"(story) {
    const { alice, dave, host } = await withOutsideHost(story);
    const erin = await story.node("erin", { external: ["typo"] });
    await story.channel(dave, erin, 1_000);
    story.cut(dave, host);
    await story.wait(120_000);
    return { payee: erin, paid: await alice.pay(await erin.request(500)) };
  },
  async "no-route-from-meeting-point"(story) {
    const { alice, carol } = await withOutsideHost(story);
    return { payee: carol, paid: await alice.pay(await carol.request(15_000)) };
  },
  async "meeting-point-unknown"(story) {
    const { alice } = await pair(story);
    const carol = await story.node("carol", { hosts: ["island"] });
    await story.channel(await story.node("dave"), carol, 1_000);
    return { payee: carol, paid: await alice.pay(await carol.request(500)) };
  },
};

/** Carol has gone back to a backup while Dave, who may have paid her since, is away. */
export async function restoredWithPeerAway(story, sinceBackup?) {
  const { alice, bob: carol } = await pair(story);
  const dave = await story.node("dave");
  await story.channel(dave, carol, 10_000);
  const url = await carol.request(500);
  const restore = carol.backUp({ withHistory: true, isRestored: true, mark: "lost" });
  await sinceBackup?.({ dave, carol });
  story.cut(dave, carol);
  await restore();
  await story.wait(500);
  return { alice, carol, dave, url };
}

export const REQUESTS: Trials = {
  ...Object.fromEntries(
    Object.entries(AT_PAYEE).map(([code, play]) => [code, async (it) => (await play(it)).paid]),
  ),
  async "payee-unreachable"(story) {
    const { alice, bob } = await pair(story);
    const url = await bob.request(500);
    bob.crash();
    return alice.pay(url);
  },
  async "payee-went-away"(story) {
    const { alice, carol } = await line(story, "iou", "iou");
    return payAfter(alice, await carol.request(500), () => (carol.crash(), story.wait(1_000)));
  },
  async "payee-overloaded"(story) {
    const { alice, carol } = await withOutsideHost(story);
    drop(story, carol, "route_seek");
    void alice.beginPaying(await carol.request(15_000));
    await story.untilSent(carol, "route_seek");
    return alice.run("pay", { url: await carol.request(9_000) });
  },
  async "payee-stopped-waiting"(story) {
    const { alice, bob } = await pair(story);
    return payAfter(alice, await bob.request(500), () => story.wait(601_000));
  },
  async "payee-signature-invalid"(story) {
    story.withoutShortPayments();
    const { alice, bob } = await pair(story);
    story.cheat(bob, (each) => each.kind === "pay_attempt" && [{ ...each, hash: "11".repeat(32) }]);
    return alice.pay(await bob.request(500));
  },
  async "request-unknown"(story) {
    const { alice, bob } = await pair(story);
    return alice.pay({ ...(await bob.request(500)), name: "00" });
  },
  async "request-paid"(story) {
    const { alice, bob, carol } = await line(story, "iou", "iou");
    const url = await carol.request(500);
    await bob.pay(url);
    return alice.pay(url);
  },
  async "request-busy"(story) {
    const { alice, bob, carol } = await line(story, "iou", "iou");
    const url = await carol.request(500);
    drop(story, carol, "pay_hash");
    void bob.beginPaying(url);
    await story.untilSent(carol, "pay_hash");
    return alice.pay(url);
  },
  async "request-expired"(story) {
    const { alice, bob } = await pair(story);
    const url = await bob.request(500, { expiry: 60 });
    await story.wait(61_000);
    return alice.pay(url);
  },
  async "request-cancelled"(story) {
    const { alice, bob } = await pair(story);
    const url = await bob.request(500);
    await bob.run("cancel", { id: url.name });
    return alice.pay(url);
  },
  async "request-in-doubt"(story) {
    const { alice, url } = await restoredWithPeerAway(story);
    return alice.pay(url);
  },
  async "request-worn-out"(story) {
    const { alice, bob } = await pair(story);
    const url = await bob.request(500);
    for (let tries = 0; tries < 100; tries++) await alice.run("pay", { url }, async () => false);
    return alice.pay(url);
  },
  async "no-route-to-meeting-point"(story) {
    const { alice, bob, carol } = await line(story, "iou", "iou");
    await bob.pays(carol, 99_000);
    await story.channel(await story.node("dave"), carol, 10_000);
    return alice.pay(await carol.request(2_000));
  },
  async "too-many-parts"(story) {
    const [alice, bob] = [await story.node("alice"), await story.node("bob", { hosts: ["MP"] })];
    for (const link of ["one", "other"]) await story.link(alice, bob, link);
    for (let count = 0; count <= 16; count++) await alice.deposit(count ? "one" : "other", 100);
    return alice.pay(await bob.request(1_601));
  },
  async "search-timed-out"(story) {
    const { alice, bob } = await pair(story);
    drop(story, bob, "pay_hash");
    return alice.pay(await bob.request(500));
  },
  async "route-broke"(story) {
    const { alice, bob, carol } = await line(story, "iou", "iou");
    const paying = alice.beginPaying(await carol.request(500));
    await story.untilSent(alice, "iou_add");
    story.cut(bob, carol);
    return story.world.complete(paying);
  },
  // The payee restarts while it holds one of two parts.
  async "payee-refused-request"(story) {
    const { alice, bob, carol } = await line(story, "iou", "iou");
    await story.channel(alice, carol, 100_000);
    void alice.beginPaying(await carol.request(150_000));
    await story.untilSent(alice, "iou_add");
    bob.sim.hang();
    await story.wait(1_000);
    await carol.restart();
    await story.wait(2_000);
    bob.sim.resume();
    await story.end();
    return lastEnding(alice);
  },
};
