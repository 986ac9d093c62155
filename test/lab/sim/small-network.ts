// The networks that fault seeds run on: small, with fees, and short of room.
import { whyNotFund } from "../../../src/core/channels/lightning/open/channel-params.js";
import { noFaults } from "../../../src/lab/sim/faults/counts.js";
import { generateNetwork } from "../../../src/lab/sim/generate.js";
import { simulate } from "../../../src/lab/sim/simulate.js";
import { SeededRandom } from "../../../src/lab/sim/world/seeded-random.js";

const PAYMENTS = 6;
const PRIVATE_NODE = "private";

/** The most that any one link can carry away from a payment's payer, or to its payee. */
function mostOnOneLinkSat(links, payment, end: "from" | "to") {
  const sides = links.flatMap(({ from, to, amountSat, pushSat }) => [
    { from, to, heldSat: amountSat - pushSat },
    { from: to, to: from, heldSat: pushSat },
  ]);
  const atEnd = sides.filter((side) => side[end] === payment[end]);
  return Math.max(...atEnd.map(({ heldSat }) => Number(heldSat)));
}

export function smallNetwork(seed: number) {
  const random = new SeededRandom(`small network ${seed}`);
  const plan = generateNetwork(random.between(4, 7), seed);
  const lightningShare = random.pick([0, 0.5, 1]);
  // A new node keeps at most two of its links, so that routes have several hops.
  const links = plan.links
    .filter((link, index) => plan.links[index - 2]?.from !== link.from)
    .map((link) => {
      const fee = { baseMsat: BigInt(random.between(0, 2_000)), ppm: random.between(0, 2_000) };
      return random.chance(0.7) ? { ...link, fee } : link;
    })
    .map((link) => {
      const fits = !whyNotFund(link.amountSat, link.pushSat * 1_000n, 253);
      return fits && random.chance(lightningShare) ? { ...link, type: "lightning" } : link;
    });
  const payments = plan.payments.slice(0, PAYMENTS).map((payment) => {
    if (random.chance(0.05)) return { ...payment, to: payment.from };
    if (!random.chance(0.35)) return payment;
    // Just too much for one link at the narrower end, so that it needs parts.
    const mostSat = Math.min(
      mostOnOneLinkSat(links, payment, "from"),
      mostOnOneLinkSat(links, payment, "to"),
    );
    return { ...payment, amountSat: BigInt(mostSat + 1) };
  });

  // An onion gets far only on Lightning channels, and a keysend goes in one part.
  const onionShare = random.pick(lightningShare === 0 ? [0, 0, 0.5] : [0, 0.5, 1]);
  const withWay = (payment) =>
    random.chance(onionShare)
      ? { ...payment, by: random.chance(0.8) ? "invoice" : "keysend" }
      : payment;
  return { ...plan, links, payments: withOffers(seed, payments.map(withWay)) };
}

/** In some seeds the first payee has an offer, which is paid again and again among the others. */
function withOffers(seed: number, payments) {
  const random = new SeededRandom(`offers ${seed}`);
  if (!random.chance(0.4)) return payments;
  const { to } = payments[0];
  return payments.flatMap((payment) => {
    if (payment.from === to || !random.chance(0.7)) return payment;
    // Mostly small, so that many get through, but above dust, which a forced close gives to the miner.
    const amountSat = random.chance(0.3) ? payment.amountSat : BigInt(random.between(1_000, 5_000));
    return [{ from: payment.from, to, amountSat, by: "offer" }, payment];
  });
}

/** In some seeds a private node joins one or two others, pays them, and is paid. */
function withPrivateNode(seed: number, plan) {
  const random = new SeededRandom(`private node ${seed}`);
  if (!random.chance(0.2)) return plan;
  const names = plan.nodes.map(({ name }) => name);
  const type = random.pick(["iou", "lightning"]);
  const links = [...new Set([random.pick(names), random.pick(names)])].map((to) => ({
    ...{ from: PRIVATE_NODE, to, type, amountSat: 500_000n, pushSat: 250_000n },
  }));
  const payments = plan.payments.flatMap((payment) => {
    const other = random.chance(0.5) ? random.pick(links).to : random.pick(names);
    const ends = random.chance(0.6)
      ? { from: other, to: PRIVATE_NODE }
      : { from: PRIVATE_NODE, to: other };
    const amountSat = BigInt(random.between(1_000, 5_000));
    const own = { ...ends, amountSat, by: random.pick(["invoice", "invoice", "offer"]) };
    return random.chance(0.6) ? [payment, own] : payment;
  });
  const node = { name: PRIVATE_NODE, meetingPoints: [], externalMeetingPoints: [] };
  return { nodes: [...plan.nodes, node], links: [...plan.links, ...links], payments };
}

export const planOfSeed = (seed: number) => withPrivateNode(seed, smallNetwork(seed));

export function runFaultSeed(seed: number, onTrace?) {
  return simulate(planOfSeed(seed), {
    seed,
    hasFaults: true,
    onTrace,
    privateNodes: [PRIVATE_NODE],
  });
}

export const replayHint = (seed: number) => `To replay it, with a trace: npm run soak -- ${seed}`;

export const NO_TOTALS = {
  ...{ seeds: 0, payments: 0, made: 0, inParts: 0, withFees: 0 },
  ...{
    invoices: 0,
    invoicesInParts: 0,
    keysends: 0,
    onionsWithFees: 0,
    offers: 0,
    offersPaidAgain: 0,
    ofPrivateNode: 0,
  },
  ...noFaults(),
};

/** What a run has exercised. */
export function totalsOf({ payments, faults }) {
  const made = payments.filter(({ status }) => status === "committed");
  const invoices = made.filter(({ by }) => by === "invoice");
  const offers = made.filter(({ by }) => by === "offer").length;
  return {
    seeds: 1,
    offers,
    offersPaidAgain: Math.max(0, offers - 1),
    ofPrivateNode: made.filter(({ from, to }) => [from, to].includes(PRIVATE_NODE)).length,
    payments: payments.length,
    made: made.length,
    inParts: made.filter(({ parts }) => parts > 1).length,
    withFees: made.filter(({ feeMsat }) => feeMsat !== "0").length,
    invoices: invoices.length,
    invoicesInParts: invoices.filter(({ parts }) => parts > 1).length,
    keysends: made.filter(({ by }) => by === "keysend").length,
    onionsWithFees: made.filter(({ by, feeMsat }) => by !== "request" && feeMsat !== "0").length,
    ...faults,
  };
}

export const addTotals = (a, b) =>
  Object.fromEntries(Object.entries(a).map(([key, count]) => [key, count + (b[key] ?? 0)]));

export const listCounts = (counts) =>
  Object.entries(counts)
    .map(([kind, count]) => `${count} ${kind}`)
    .join(", ");

export const faultSoak = {
  defaultRange: "1-10000",
  replayHint,
  totalsOfSeed: async (seed, onTrace?) => totalsOf(await runFaultSeed(seed, onTrace)),
  describe({ payments, made, inParts, withFees, ...others }) {
    const {
      invoices,
      invoicesInParts,
      keysends,
      onionsWithFees,
      offers,
      offersPaidAgain,
      ofPrivateNode,
      ...faults
    } = others;
    return [
      `${made} of ${payments} payments made: ${inParts} in parts, ${withFees} with fees`,
      `${invoices} by invoice (${invoicesInParts} in parts) and ${keysends} by keysend, ${onionsWithFees} with fees`,
      `${offers} by offer, ${offersPaidAgain} of them to one that was paid before`,
      `${ofPrivateNode} to or from a private node`,
      listCounts(faults),
    ].join("\n");
  },
};
