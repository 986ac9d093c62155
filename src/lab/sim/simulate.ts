// One run of a network file: build it, make its payments, let it come to rest, and check it.
import { floorToSat, sumMsat, toMsat, type Msat } from "../../bitcoin/amount.js";
import { standing, stateOf } from "../../commands/views/standing.js";
import { isOurDeposit } from "../../core/channels/channel.js";
import { totalMsat } from "../../core/channels/ledger/ledger.js";
import { buildNetwork } from "../network-builder.js";
import type { SeenChannel } from "../network-file/expectations.js";
import type { NetworkPlan } from "../network-file/network.js";
import { paymentReport, runReport } from "../report/report.js";
import { Traffic } from "../report/traffic.js";
import { checkAtRest } from "./audits/at-rest.js";
import { balancedBooks } from "./audits/books.js";
import { ChainAudit } from "./audits/chain-audit.js";
import { OfferAudit } from "./audits/offers.js";
import { storedFirst } from "./audits/stored-first.js";
import { rowsOf } from "./audits/stored-rows.js";
import { feesEarned } from "./faults/false-terms.js";
import { Faults } from "./faults/faults.js";
import { mixInOlderNodes } from "./faults/older-nodes.js";
import { FundsGraph } from "./hindsight/funds-graph.js";
import { FundsLog } from "./hindsight/funds-log.js";
import { inHindsight } from "./hindsight/hindsight.js";
import { fewestLinks } from "./hindsight/max-flow.js";
import { endingOf, makePayment, type Order, type TimedAnswer } from "./make-payment.js";
import type { SimReport } from "./report.js";
import { tracing } from "./trace.js";
import {
  VirtualSite,
  type NodesByName,
  type OnProgress,
  type SiteOptions,
} from "./virtual-site.js";
import type { SimNode } from "./world/sim-node.js";
import { Violation, World } from "./world/world.js";

const ALL_TIMEOUTS_MS = 700_000;

interface SimOptions extends SiteOptions {
  readonly seed: number;
  readonly onProgress?: OnProgress;
  /** Is told of each message, log line and fault, from the first payment on. */
  readonly onTrace?: (line: string) => void;
}

interface Run {
  readonly world: World;
  readonly nodes: NodesByName;
  readonly orders: readonly Order[];
  readonly funds: FundsLog;
  readonly onProgress: OnProgress;
}

async function payInTurn({ world, nodes, orders, funds, onProgress }: Run): Promise<TimedAnswer[]> {
  const answers: TimedAnswer[] = [];
  for (const order of orders) {
    onProgress("Making payments", answers.length, orders.length);
    funds.noteMoment();
    answers.push(await world.complete(makePayment(world, nodes, order)));
    await world.runUntilQuiet();
  }
  return answers;
}

/** They start in order, but several are under way at once. */
async function payUnderFaults(run: Run, faults: Faults): Promise<TimedAnswer[]> {
  const { world, nodes, orders, funds, onProgress } = run;
  const answers: TimedAnswer[] = [];
  let started = 0;
  const keepPaying = async (): Promise<void> => {
    while (started < orders.length) {
      await faults.beforePayment();
      if (started === orders.length) return;
      onProgress("Making payments", started, orders.length);
      funds.noteMoment();
      const position = started++;
      const order = orders[position]!;
      answers[position] = await makePayment(world, nodes, {
        ...order,
        falseTerms: faults.falseTermsFor(order),
        hold: faults.isHeld(order),
        asksTrampoline: faults.isByTrampoline(order),
      });
    }
  };
  await faults.during(async () => {
    await world.complete(Promise.all(Array.from({ length: faults.paymentsAtOnce }, keepPaying)));
  });
  return answers;
}

/** A Lightning channel that a fault has closed counts as it stood, before chain fees. */
const balanceMsat = ({ state, disk }: SimNode): Msat =>
  sumMsat([
    ...state.channels.all().map((channel) => standing(channel).ours.freeMsat),
    ...rowsOf(disk)
      .filter((row) => row.kind === "lightning-channel")
      .map((row) => row.data.summary.balanceMsat),
  ]);

/** As its depositor sees each. */
function channelsIn({ nodes }: World): SeenChannel[] {
  const names = new Map(nodes.map(({ config, name }) => [config.publicKey, name]));
  return nodes.flatMap(({ name, state }) =>
    state.channels
      .all()
      .filter(isOurDeposit)
      .map((channel): SeenChannel => {
        const { ours, theirs } = standing(channel);
        const peerKey = state.links.require(channel.link).peerKey ?? "";
        return {
          type: channel.kind,
          state: stateOf(state, channel),
          ends: [name, names.get(peerKey) ?? peerKey],
          sides: [Number(floorToSat(ours.freeMsat)), Number(floorToSat(theirs.freeMsat))],
        };
      }),
  );
}

/**
 * Checks that the nodes hold what was deposited. Both sides of a closed channel may count a
 * forfeited HTLC as theirs, and a cheat's count means nothing.
 */
function checkTotal({ nodes }: World, { links }: NetworkPlan, audit: ChainAudit): void {
  const depositedMsat = sumMsat(links.map((link) => toMsat(link.amountSat)));
  const heldMsat = sumMsat(nodes.map(balanceMsat));
  const excessMsat = heldMsat - depositedMsat;
  if (excessMsat >= 0n && excessMsat <= totalMsat(audit.forfeitedHtlcs)) return;
  // An old state knows neither what its closed channels held, nor that it has deposited again.
  if (audit.cheats.size > 0 || audit.rolledBack.size > 0) return;
  throw new Violation(`The nodes hold ${heldMsat} msat, but ${depositedMsat} was deposited.`);
}

/** Rejects with a `Violation` if a check fails. */
export async function simulate(plan: NetworkPlan, options: SimOptions): Promise<SimReport> {
  const { seed, hasFaults, onProgress = () => undefined, onTrace } = options;
  const world = new World(seed);
  const names = plan.nodes.map(({ name }) => name);
  if (hasFaults) mixInOlderNodes(world, names, seed);
  const site = new VirtualSite(world, plan, onProgress, options);
  await buildNetwork(site, plan);
  const { nodes } = site;

  const startMs = world.schedule.nowMs;
  const trace = (line: string): void =>
    onTrace?.(`${((world.schedule.nowMs - startMs) / 1_000).toFixed(3)} ${line}`);
  if (onTrace) world.observers.add(tracing(trace));
  const traffic = new Traffic();
  const audit = new ChainAudit(world);
  const offers = new OfferAudit(world, audit);
  world.observers.add(storedFirst).add(traffic).add(audit).add(offers);
  // A look at the books costs as much as the node has channels, so a calm run takes one at its end.
  const books = balancedBooks(world.nodes, audit);
  if (hasFaults) world.observers.add(books).add(feesEarned);

  const orders = plan.payments.map((entry, index) => ({
    ...entry,
    receipt: `payment ${index + 1}`,
  }));
  const graph = new FundsGraph(plan);
  const funds = new FundsLog(graph, nodes, hasFaults === true);
  world.observers.add(funds);
  const run = { world, nodes, orders, funds, onProgress };
  const faults = hasFaults ? new Faults(world, audit, seed, trace) : undefined;
  const answers = await (faults ? payUnderFaults(run, faults) : payInTurn(run));

  await world.runFor(ALL_TIMEOUTS_MS);
  await world.runUntilQuiet();
  for (const node of world.nodes) books.onCommitted?.(node);
  audit.checkRestraint();
  audit.checkCloses();
  checkAtRest(world, audit);
  offers.checkAtRest();
  checkTotal(world, plan, audit);
  audit.records.check();

  const payments = orders.map((order, index) => {
    const ending = endingOf(nodes.get(order.from)!, order, answers[index]!, audit);
    const sent = traffic.of({ ...ending, receipt: order.receipt });
    const payment = paymentReport(order, ending, sent, fewestLinks(graph, order.from, order.to));
    onProgress("Judging payments", index, orders.length);
    funds.replay(index);
    const { timeMs } = answers[index]!;
    return { ...payment, tries: sent.tries, timeMs, ...inHindsight(graph, payment) };
  });
  // The faults may have added a watchtower.
  const planned = world.nodes.slice(0, nodes.size);
  const report = {
    ...runReport(payments, planned, balanceMsat),
    payments,
    seed,
    faults: faults?.counts,
  };
  const isAboutChannels = plan.expect?.some((each) => "channel" in each);
  return isAboutChannels ? { ...report, channels: channelsIn(world) } : report;
}
