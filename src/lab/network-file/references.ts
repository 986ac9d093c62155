// Whether the entries of a network file fit together.
import { quoted } from "../../base/text.js";
import { formatSat, toMsat } from "../../bitcoin/amount.js";
import { FEE_RATE_MIN } from "../../bitcoin/fee-rate.js";
import { DEPOSITS_PER_SIDE_MAX } from "../../core/channels/channel-list.js";
import { whyNotFund } from "../../core/channels/lightning/open/channel-params.js";
import { suggestion, type Mistake } from "./mistake.js";
import {
  expectationsOf,
  ownTermsOf,
  pairKey,
  type Expectation,
  type LinkEntry,
  type NetworkPlan,
} from "./network.js";
import { impossibleTowers } from "./towers.js";

const LINKS_PER_NODE_MAX = 10_000;

function* repeatedNames({ nodes }: NetworkPlan): Generator<Mistake> {
  const positions = new Map<string, number>();
  for (const [position, { name, meetingPoints }] of nodes.entries()) {
    const earlier = positions.get(name);
    if (earlier !== undefined) {
      const text = `${quoted(name)} is the name of node ${earlier + 1} already. Choose another.`;
      yield { path: ["nodes", position], text };
    }
    positions.set(name, position);
    const twice = meetingPoints.find((each, index) => meetingPoints.indexOf(each) < index);
    if (twice !== undefined) {
      const text = `${quoted(twice)} is listed twice. Keep one.`;
      yield { path: ["nodes", position, "meetingPoints"], text };
    }
  }
}

function* unknownNodes(plan: NetworkPlan): Generator<Mistake> {
  const names = new Set(plan.nodes.map(({ name }) => name));
  for (const section of ["links", "payments"] as const) {
    for (const [position, entry] of plan[section].entries()) {
      for (const end of ["from", "to"] as const) {
        if (names.has(entry[end])) continue;
        const advice = suggestion(entry[end], [...names], "Add it under nodes.");
        const text = `There is no node ${quoted(entry[end])}. ${advice}`;
        yield { path: [section, position, end], text };
      }
    }
  }
}

/** The key at fault, and what is wrong with it. */
export function objectionTo(
  link: LinkEntry,
  twins: readonly LinkEntry[],
): [string, string] | undefined {
  const { from, to, amountSat, pushSat, fee } = link;
  if (from === to) return ["to", `${quoted(from)} cannot link to itself. Name another node.`];
  if (pushSat > amountSat) {
    return ["push", `It is a part of the amount, so give at most ${formatSat(amountSat)}.`];
  }
  const unfit = link.type === "lightning" && whyNotFund(amountSat, toMsat(pushSat), FEE_RATE_MIN);
  if (unfit) return ["amount", `The amount and the push do not work: ${unfit}. Choose others.`];
  const shared = `${quoted(from)} and ${quoted(to)} have one link, which an earlier entry gives`;
  const earlierFee = twins.find((twin) => twin.fee)?.fee;
  if (fee && earlierFee && (fee.baseMsat !== earlierFee.baseMsat || fee.ppm !== earlierFee.ppm)) {
    return ["fee", `${shared} another fee. Keep one.`];
  }
  if (link.fromTerms && ownTermsOf(from, twins)) {
    return ["fromTerms", `${shared} terms for ${quoted(from)}. Keep one.`];
  }
  if (link.toTerms && ownTermsOf(to, twins)) {
    return ["toTerms", `${shared} terms for ${quoted(to)}. Keep one.`];
  }
  if (twins.filter((twin) => twin.from === from).length >= DEPOSITS_PER_SIDE_MAX) {
    const limit = `A side may have at most ${DEPOSITS_PER_SIDE_MAX} deposits on a link.`;
    return ["from", `${limit} Add this amount to an earlier entry.`];
  }
  return undefined;
}

function* impossibleLinks({ links }: NetworkPlan): Generator<Mistake> {
  const entriesByPair = new Map<string, LinkEntry[]>();
  const linkCounts = new Map<string, number>();
  for (const [position, link] of links.entries()) {
    const twins = entriesByPair.get(pairKey(link)) ?? [];
    const objection = objectionTo(link, twins);
    if (objection) yield { path: ["links", position, objection[0]], text: objection[1] };
    entriesByPair.set(pairKey(link), [...twins, link]);

    for (const name of twins.length === 0 ? [link.from, link.to] : []) {
      const count = (linkCounts.get(name) ?? 0) + 1;
      linkCounts.set(name, count);
      if (count <= LINKS_PER_NODE_MAX) continue;
      const text = `${quoted(name)} may have at most ${LINKS_PER_NODE_MAX} links. Leave some out.`;
      yield { path: ["links", position], text };
    }
  }
}

/** Each name that an expectation has, with its key. */
function namesIn(entry: Expectation): [string, string | undefined][] {
  if ("node" in entry) return [["node", entry.node]];
  if ("channel" in entry) return entry.channel.map((end) => ["channel", end]);
  const route = (entry.route ?? []).map((name): [string, string] => ["route", name]);
  return [["from", entry.from], ["to", entry.to], ["via", entry.via], ...route];
}

function* hollowExpectations(plan: NetworkPlan): Generator<Mistake> {
  const { nodes, payments, steps } = plan;
  const names = new Set(nodes.map(({ name }) => name));
  for (const [path, entry] of expectationsOf(plan)) {
    // Steps may add nodes and make payments of their own.
    for (const [key, name] of steps ? [] : namesIn(entry)) {
      if (name === undefined || names.has(name)) continue;
      const advice = suggestion(name, [...names], "Add it under nodes.");
      yield { path: [...path, key], text: `There is no node ${quoted(name)}. ${advice}` };
    }
    const number = "payment" in entry ? entry.payment : undefined;
    if (typeof number === "number" && (number < 1 || (!steps && number > payments.length))) {
      const text = `Payments count from 1, and the file has ${payments.length}.`;
      yield { path: [...path, "payment"], text };
    }
  }
}

function* misnamedPayments(plan: NetworkPlan): Generator<Mistake> {
  const names = (plan.steps ?? []).map(({ name }) => name);
  for (const [position, name] of names.entries()) {
    if (name === undefined || names.indexOf(name) === position) continue;
    const text = `Step ${names.indexOf(name) + 1} has the name ${quoted(name)} already. Choose another.`;
    yield { path: ["steps", position, "name"], text };
  }
  for (const [path, entry] of expectationsOf(plan)) {
    const name = "payment" in entry ? entry.payment : undefined;
    if (typeof name !== "string" || name === "any") continue;
    const soFar = path[0] === "steps" ? names.slice(0, Number(path[1]) + 1) : names;
    if (soFar.includes(name)) continue;
    const known = soFar.filter((each) => each !== undefined);
    const advice = suggestion(
      name,
      known,
      'Give a number, "any", or the name of a step that pays.',
    );
    const text = `No step so far has named a payment ${quoted(name)}. ${advice}`;
    yield { path: [...path, "payment"], text };
  }
}

export function firstMisfit(plan: NetworkPlan): Mistake | undefined {
  for (const check of [
    repeatedNames,
    unknownNodes,
    impossibleTowers,
    impossibleLinks,
    hollowExpectations,
    misnamedPayments,
  ]) {
    for (const mistake of check(plan)) return mistake;
  }
  return undefined;
}

/** Probably a slip, but a network can run with it: the payment tries the next meeting point. */
export function firstUnhostedMeetingPoint({ nodes }: NetworkPlan): Mistake | undefined {
  const hosted = new Set(nodes.flatMap((node) => node.meetingPoints));
  for (const [position, { externalMeetingPoints }] of nodes.entries()) {
    const name = externalMeetingPoints.find((each) => !hosted.has(each));
    if (name === undefined) continue;
    const advice = suggestion(name, [...hosted], "Add it to the meetingPoints of a node.");
    const text = `No node hosts ${quoted(name)}. ${advice}`;
    return { path: ["nodes", position, "externalMeetingPoints"], text };
  }
  return undefined;
}
