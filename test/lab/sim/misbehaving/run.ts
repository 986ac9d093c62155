// One seed. Mallory misbehaves beside three honest nodes, which go on paying each other.
//
//   alice ── bob ── carol        Mallory has a link to two of them.
import { UserError } from "../../../../src/base/errors.js";
import { withdrawIou } from "../../../../src/core/channels/iou/withdrawal.js";
import { withdrawLightning } from "../../../../src/core/channels/lightning/close/shutdown.js";
import { demand } from "../../../../src/lab/sim/audits/demand.js";
import { OfferAudit } from "../../../../src/lab/sim/audits/offers.js";
import { storedFirst } from "../../../../src/lab/sim/audits/stored-first.js";
import { tracing } from "../../../../src/lab/sim/trace.js";
import { SeededRandom } from "../../../../src/lab/sim/world/seeded-random.js";
import { Violation } from "../../../../src/lab/sim/world/world.js";
import { decodeMessage } from "../../../../src/wire/messages/messages.js";
import { Story } from "../../../support/story.js";
import { listCounts } from "../small-network.js";
import { ACTS } from "./acts.js";
import { Checks } from "./checks.js";
import { addTowers } from "./tower-acts.js";
import { KINDS, Wire } from "./wire.js";

const ACTS_PER_RUN = 30;
const TRUST_SAT = 30_000n;
const HER_CHANNEL_SAT = 100_000n;
const OTHER_CHANNEL_SAT = 2_000_000n;
const ALL_TIMEOUTS_MS = 700_000;
/** Far less than any margin, so that every node can act in time. */
const BLOCKS_AT_ONCE = 12;
/** The longest lock, then the longest delay, then the watch for reorganisations. */
const BLOCKS_MAX = 2 * 2_016 + 300;

/** Her node may hit bugs, since it is fed nonsense. An honest one may not even send any. */
function plugIn({ world }, wire) {
  const { network } = world;
  const plug = network.plugIn.bind(network);
  network.plugIn = (host, key) => {
    const node = world.nodes.find((each) => each.host === host);
    const port = plug(host, key);
    if (node.name === "mallory") return wire.wrap(node, port);
    const send = (id, bytes) => {
      const { ok, error } = decodeMessage(bytes);
      if (ok) return port.send(id, bytes);
      world.inBackground(
        Promise.reject(new Violation(`${node.name} sent a bad message: ${error}.`)),
      );
    };
    return { ...port, send };
  };
  const onLog = world.onLog.bind(world);
  world.onLog = (node, level, line) => onLog(node, node.name === "mallory" ? "info" : level, line);
}

async function buildScene(seed, onTrace) {
  const random = new SeededRandom(`misbehaving ${seed}`);
  const story = new Story(seed);
  const { world } = story;
  const startMs = world.schedule.nowMs;
  const trace = (line) =>
    onTrace?.(`${((world.schedule.nowMs - startMs) / 1_000).toFixed(3)} ${line}`);
  const wire = new Wire(world, random, trace);
  plugIn(story, wire);
  story.stopCheckingBooks();
  world.observers.delete(storedFirst);
  if (onTrace) world.observers.add(tracing(trace));

  const options = { marginBlocks: 1, external: ["MP"], answersNameQueries: true };
  const alice = await story.node("alice", options);
  const bob = await story.node("bob", { marginBlocks: 1, hosts: ["MP"], servesAsTower: true });
  const carol = await story.node("carol", options);
  // Under the same name too, she draws the others' searches to herself.
  const mallory = await story.node("mallory", {
    ...options,
    servesAsTower: true,
    hosts: [random.pick(["den", "MP"])],
  });
  story.audit.cheats.add(mallory.sim);
  const honest = [alice, bob, carol];
  const victims = random.pick([
    [alice, carol],
    [bob, carol],
  ]);
  // Neighbouring seeds start at neighbouring kinds, so a few dozen cover them all.
  let turn = 2 * seed;
  const nextKind = () => KINDS[turn++ % KINDS.length];
  const scene = { story, random, wire, trace, mallory, honest, victims, nextKind };
  return { ...scene, backups: [], commitments: [] };
}

/** Gives what the honest nodes have pushed to her, less what she has pushed to them. */
async function openChannels({ story, random, mallory, honest: [alice, bob, carol], victims }) {
  const types = random.pick([["iou"], ["lightning"], ["iou", "lightning"], ["iou", "lightning"]]);
  const open = async (from, to, amountSat) => {
    const type = random.pick(types);
    const pushSat = from === mallory && type === "iou" ? 0n : amountSat / 2n;
    await story.link(from, to);
    await from.deposit(to.name, amountSat, { type, push: pushSat });
    for (const [person, peer] of [
      [from, to],
      [to, from],
    ]) {
      const trustSat = peer === mallory ? TRUST_SAT : amountSat;
      await person.run("trust", { link: peer.name, amountSat: trustSat });
      await person.run("setfee", { link: peer.name, base: 1_000 });
    }
    return pushSat * 1_000n;
  };
  await open(alice, bob, OTHER_CHANNEL_SAT);
  await open(bob, carol, OTHER_CHANNEL_SAT);
  let pushedMsat = 0n;
  for (const victim of victims) {
    if (random.chance(0.5)) pushedMsat += await open(victim, mallory, HER_CHANNEL_SAT);
    else pushedMsat -= await open(mallory, victim, HER_CHANNEL_SAT);
  }
  await story.mine(6);
  await story.wait(2_000);
  return pushedMsat;
}

async function misbehave(scene) {
  const { story, random, wire, victims, honest, trace } = scene;
  const always = ["othersPay", "shePays", "sheIsPaid", "outOfTurn", "deposit"];
  const acts = [...always, ...Object.keys(ACTS).filter(() => random.chance(0.4))];
  for (let count = 0; count < ACTS_PER_RUN; count++) {
    for (const { id } of honest.flatMap(({ state }) => state.channels.all())) {
      wire.extremes.remember({ channelId: id });
    }
    const [act, victim] = [random.pick(acts), random.pick(victims)];
    trace(`Next: ${act}, with ${victim.name}.`);
    wire.allowance = 3;
    await ACTS[act](scene, victim);
    await story.wait(random.chance(0.5) ? random.between(0, 300) : random.anyOrderUpTo(15_000));
  }
}

/** She is still there, and may hold whatever she has got hold of. */
async function payBesideHer({ story, wire, honest: [alice, bob, carol] }) {
  wire.allowance = 0;
  await story.wait(65_000);
  for (const payer of [alice, carol]) {
    const url = await bob.request(1_000, { link: payer.name });
    const { status, reason } = await payer.pay(url, { link: "bob" });
    demand(status === "committed", `${payer.name} cannot pay bob: ${reason}`);
  }
}

/** She says no more, but her node still takes what it can on chain. The others close on her. */
async function partWays({ story, mallory, honest, wire, trace }) {
  trace("She is cut off.");
  wire.intercept = () => false;
  for (const person of honest) story.cut(mallory, person);
  await story.wait(1_000);
  const withHer = (person) =>
    person.state.channels.all().filter(({ link }) => !honest.some(({ name }) => name === link));
  for (const person of honest) {
    for (const { id, kind } of withHer(person)) {
      const withdraw = (step) =>
        kind === "iou" ? withdrawIou(step, id, true) : withdrawLightning(step, id, "force");
      await person
        .perform((step) => step.state.channels.get(id) && withdraw(step))
        .catch((error) => demand(error instanceof UserError, error.stack));
    }
  }
  mallory.state.channels.all().forEach(({ id, kind }) => {
    if (kind === "lightning")
      mallory.sim.runtime.perform((step) => withdrawLightning(step, id, "force")).catch(() => {});
  });
  await story.wait(1_000);
  const isClosing = (person) => withHer(person).some((each) => each.fundingHeight !== undefined);
  for (let blocks = 0; blocks < BLOCKS_MAX && honest.some(isClosing); blocks += BLOCKS_AT_ONCE) {
    story.chain.mine(BLOCKS_AT_ONCE);
    await story.quiet();
  }
  const walletSat = mallory.walletSat;
  mallory.crash();
  await story.wait(ALL_TIMEOUTS_MS);
  await story.quiet();
  return walletSat;
}

/** Rejects if a check fails. Otherwise it gives what the run has exercised. */
async function runMisbehavingSeed(seed, onTrace?) {
  const scene = await buildScene(seed, onTrace);
  const { story, mallory, honest, wire } = scene;
  const checks = new Checks(scene, TRUST_SAT * 1_000n);
  const offers = new OfferAudit(story.world, story.audit, mallory.sim);
  story.world.observers.add(checks).add(offers);
  const beforeSat = mallory.walletSat;
  await addTowers(scene);
  const pushedMsat = await openChannels(scene);

  await misbehave(scene);
  await payBesideHer(scene);
  const afterSat = await partWays(scene);
  checks.atRest(BigInt(afterSat - beforeSat), pushedMsat);
  offers.checkAtRest();
  const [alice, , carol] = honest;
  const { status, reason } = await alice.pay(await carol.request(1_000));
  demand(status === "committed", `alice cannot pay carol: ${reason}`);

  const rows = honest.flatMap(({ log }) => log).filter((row) => row.status === "committed");
  const links = honest.flatMap(({ state }) => state.links.all());
  return {
    seeds: 1,
    payments: rows.filter(({ direction }) => direction === "sent").length,
    paymentsByOffer: rows.filter(({ method }) => method === "bolt12").length,
    paymentsWithHer: rows.filter(({ link }) => link === "mallory").length,
    byTrampoline: rows.filter(({ trampolineKey }) => trampolineKey).length,
    disputes: links.filter(({ disputedMsat }) => disputedMsat > 0n).length,
    penalties: story.audit
      .closedEnds()
      .filter(({ node, channel }) => node !== mallory.sim && channel.phase.revokedHtlcs).length,
    ...wire.counts,
  };
}

export const peerSoak = {
  defaultRange: "1-2000",
  replayHint: (seed) => `To replay it, with a trace: npm run soak -- peer ${seed}`,
  totalsOfSeed: runMisbehavingSeed,
  describe({
    payments,
    paymentsByOffer,
    paymentsWithHer,
    byTrampoline,
    disputes,
    penalties,
    ...sent
  }) {
    const counts = Object.values(sent);
    return (
      `${listCounts({ payments, paymentsByOffer, paymentsWithHer, byTrampoline, disputes, penalties })}\n` +
      `${counts.reduce((a, b) => a + b)} false messages of ${counts.length} types, ` +
      `at least ${Math.min(...counts)} of each`
    );
  },
};
