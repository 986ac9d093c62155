// Makes up a network with a few large hubs and many small nodes.
import { minSat, msat, sat, type Sat } from "../../bitcoin/amount.js";
import { funderCostMaxSat } from "../../core/channels/lightning/open/channel-params.js";
import {
  NODES_MAX,
  type EndTerms,
  type LinkEntry,
  type NetworkPlan,
  type PaymentEntry,
} from "../network-file/network.js";
import { shortestPaths } from "./shortest-paths.js";
import { SeededRandom } from "./world/seeded-random.js";

export const GENERATED_NODES_MIN = 2;
/** With three links to a node on average, the links fit into a file too. */
export const GENERATED_NODES_MAX = NODES_MAX;

const NEW_LINKS_MAX = 5;
const CAPACITY = { medianSat: 1_000_000, sigma: 1, minSat: 20_000 };
const PAYMENT = { medianSat: 100_000, sigma: 1.5, minSat: 1 };
const PAYMENTS_MAX = 2_000;
const MEETING_POINTS_MAX = 16;
const NODES_PER_MEETING_POINT = 4;
const EXTERNAL_MEETING_POINTS = 3;

const FEE = { basesMsat: [0n, 1_000n], medianPpm: 150, sigma: 1.3, ppmMax: 5_000 };

interface GenerateOptions {
  readonly isLightning?: boolean;
  readonly hasFees?: boolean;
}

const nameOf = (position: number): string => `n${position}`;

function amountSat(random: SeededRandom, { medianSat, sigma, minSat }: typeof CAPACITY): Sat {
  return sat(BigInt(Math.max(minSat, Math.round(random.logNormal(medianSat, sigma)))));
}

function pickDistinct<T>(random: SeededRandom, items: readonly T[], count: number): T[] {
  const picked = new Set<T>();
  while (picked.size < count) picked.add(random.pick(items));
  return [...picked];
}

/** Preferential attachment: the more links a node has, the likelier it is to get the next. */
function growLinks(random: SeededRandom, nodeCount: number): LinkEntry[] {
  const links: LinkEntry[] = [];
  const linkEnds = [nameOf(0)];
  for (let position = 1; position < nodeCount; position++) {
    const from = nameOf(position);
    const count = Math.min(position, random.between(1, NEW_LINKS_MAX));
    for (const to of pickDistinct(random, linkEnds, count)) {
      const capacitySat = amountSat(random, CAPACITY);
      const pushSat = sat(BigInt(random.between(0, Number(capacitySat))));
      links.push({ from, to, amountSat: capacitySat, pushSat });
      linkEnds.push(from, to);
    }
  }
  return links;
}

function asLightning(link: LinkEntry): LinkEntry {
  const mostSat = sat(link.amountSat - funderCostMaxSat());
  return { ...link, type: "lightning", pushSat: minSat(link.pushSat, mostSat) };
}

function termsWithFee(random: SeededRandom): EndTerms {
  const ppm = Math.min(FEE.ppmMax, Math.round(random.logNormal(FEE.medianPpm, FEE.sigma)));
  return { fee: { baseMsat: msat(random.pick(FEE.basesMsat)), ppm } };
}

/** Fees have their own random numbers, so that a seed gives the same links and payments without them. */
function dressed(links: LinkEntry[], seed: number, options: GenerateOptions): LinkEntry[] {
  const typed = options.isLightning ? links.map(asLightning) : links;
  if (!options.hasFees) return typed;
  const random = new SeededRandom(`fees ${seed}`);
  return typed.map((link) => ({
    ...link,
    fromTerms: termsWithFee(random),
    toTerms: termsWithFee(random),
  }));
}

function bestConnected(links: readonly LinkEntry[], count: number): string[] {
  const linkCounts = new Map<string, number>();
  for (const name of links.flatMap(({ from, to }) => [from, to])) {
    linkCounts.set(name, (linkCounts.get(name) ?? 0) + 1);
  }
  const ranked = [...linkCounts].sort(([, a], [, b]) => b - a);
  return ranked.slice(0, count).map(([name]) => name);
}

export function generateNetwork(
  nodeCount: number,
  seed: number,
  options: GenerateOptions = {},
): NetworkPlan {
  const random = new SeededRandom(`network ${seed}`);
  const names = Array.from({ length: nodeCount }, (_, position) => nameOf(position));
  const links = growLinks(random, nodeCount);

  const hostCount = Math.min(MEETING_POINTS_MAX, Math.ceil(nodeCount / NODES_PER_MEETING_POINT));
  const hosted = new Map(bestConnected(links, hostCount).map((host, rank) => [host, `MP${rank}`]));
  const hopsBetween = shortestPaths({ nodes: names.map((name) => ({ name })), links });
  const meetingPoints = [...hosted].map(([host, id]) => ({
    id,
    hopsTo: names.map((name) => hopsBetween(host, name)!),
  }));
  const nodes = names.map((name, position) => {
    const own = hosted.get(name);
    const others = meetingPoints.filter(({ id }) => id !== own);
    const shuffled = pickDistinct(random, others, others.length);
    const nearest = shuffled
      .toSorted((a, b) => a.hopsTo[position]! - b.hopsTo[position]!)
      .slice(0, EXTERNAL_MEETING_POINTS);
    return {
      name,
      meetingPoints: own ? [own] : [],
      externalMeetingPoints: shuffled.filter((each) => nearest.includes(each)).map(({ id }) => id),
    };
  });

  const payment = (): PaymentEntry => {
    const [from, to] = pickDistinct(random, names, 2) as [string, string];
    return { from, to, amountSat: amountSat(random, PAYMENT) };
  };
  const payments = Array.from({ length: Math.min(PAYMENTS_MAX, 2 * nodeCount) }, payment);
  return { nodes, links: dressed(links, seed, options), payments };
}
