// Turns other programs' channels into a network file's links, within what our nodes accept.
import { isDeepStrictEqual } from "node:util";
import { msat, sat } from "../../bitcoin/amount.js";
import { BASE_MSAT_MAX, PPM_MAX } from "../../commands/links/setfee.js";
import { DEPOSITS_PER_SIDE_MAX } from "../../core/channels/channel-list.js";
import { funderCostMaxSat } from "../../core/channels/lightning/open/channel-params.js";
import { EXPIRY_MAX_BLOCKS, MARGIN_MIN_BLOCKS } from "../../core/routing/policy.js";
import { FUNDING_MAX_SAT, FUNDING_MIN_SAT } from "../../wire/channel-size.js";
import type { EndTerms, LinkEntry } from "../network-file/network.js";
import type { Direction, ForeignChannel, Loss, Losses } from "./foreign-graph.js";

function whyLeftOut({ ends, capacitySat, directions }: ForeignChannel): Loss | undefined {
  if (ends[0] === ends[1]) return "loop";
  if (capacitySat === 0) return "sizeless";
  return directions.every(({ isDisabled }) => isDisabled) ? "unused" : undefined;
}

export function usableChannels(all: readonly ForeignChannel[], losses: Losses): ForeignChannel[] {
  return all.filter((channel) => {
    const loss = whyLeftOut(channel);
    if (loss) losses.add(loss);
    return !loss;
  });
}

const sizeOf = ({ capacitySat }: ForeignChannel): number =>
  Math.min(Math.max(capacitySat, Number(FUNDING_MIN_SAT)), Number(FUNDING_MAX_SAT));

const directionFrom = (key: string, { ends, directions }: ForeignChannel): Direction =>
  directions[ends[0] === key ? 0 : 1];

/** A limit that can never apply is left out. */
function termsOf(direction: Direction, sizeSat: number, losses: Losses): EndTerms | undefined {
  const { baseMsat = 0, ppm = 0, marginBlocks, minMsat = 0, maxMsat = Infinity } = direction;
  const sizeMsat = sizeSat * 1_000;
  if (direction.isDisabled || minMsat > Math.min(maxMsat, sizeMsat)) {
    losses.add("disabled");
    return { limits: { maxMsat: msat(0n) } };
  }
  const fee = {
    baseMsat: msat(BigInt(Math.min(baseMsat, BASE_MSAT_MAX))),
    ppm: Math.min(ppm, PPM_MAX),
  };
  if (baseMsat > BASE_MSAT_MAX || ppm > PPM_MAX) losses.add("fee");
  const margin =
    marginBlocks === undefined
      ? undefined
      : Math.min(Math.max(marginBlocks, MARGIN_MIN_BLOCKS), EXPIRY_MAX_BLOCKS);
  if (margin !== marginBlocks) losses.add("margin");
  const limits = {
    marginBlocks: margin,
    minMsat: minMsat > 1 ? msat(BigInt(minMsat)) : undefined,
    maxMsat: maxMsat < sizeMsat ? msat(BigInt(maxMsat)) : undefined,
  };
  const hasFee = baseMsat + ppm > 0;
  const hasLimits = Object.values(limits).some((each) => each !== undefined);
  if (!hasFee && !hasLimits) return undefined;
  return { fee: hasFee ? fee : undefined, limits: hasLimits ? limits : undefined };
}

/** Terms belong to a link here, so each end's are those of its largest channel that works. */
function linksOfPair(
  all: readonly ForeignChannel[],
  nameOf: (key: string) => string,
  losses: Losses,
): LinkEntry[] {
  const channels = all.toSorted((a, b) => b.capacitySat - a.capacitySat);
  losses.add("parallel", channels.splice(DEPOSITS_PER_SIDE_MAX).length);
  const largest = channels[0]!;
  const chosen = largest.ends.map((key) => {
    const directions = channels.map((channel) => directionFrom(key, channel));
    return directions.find(({ isDisabled }) => !isDisabled) ?? directions[0]!;
  });
  const [fromTerms, toTerms] = chosen.map((each) => termsOf(each, sizeOf(largest), losses));

  return channels.map((channel) => {
    const sizeSat = sizeOf(channel);
    const wantedSat = channel.pushSat ?? Math.floor(sizeSat / 2);
    const pushSat = Math.min(wantedSat, sizeSat - Number(funderCostMaxSat()));
    const own = largest.ends.map((key) => directionFrom(key, channel));
    if (channels.length > 1 && !isDeepStrictEqual(own, chosen)) losses.add("sharedTerms");
    if (sizeSat < channel.capacitySat) losses.add("large");
    if (sizeSat > channel.capacitySat) losses.add("small");
    if (pushSat < wantedSat) losses.add("balance");
    else if (channel.pushSat === undefined) losses.add("guessedBalance");
    for (const loss of channel.losses ?? []) losses.add(loss);
    return {
      from: nameOf(channel.ends[0]),
      to: nameOf(channel.ends[1]),
      amountSat: sat(BigInt(sizeSat)),
      pushSat: sat(BigInt(pushSat)),
      type: "lightning",
      ...(channel === largest && { fromTerms, toTerms }),
    };
  });
}

export function linksOf(
  channels: readonly ForeignChannel[],
  nameOf: (key: string) => string,
  losses: Losses,
): LinkEntry[] {
  const byPair = new Map<string, ForeignChannel[]>();
  for (const channel of channels) {
    const pair = channel.ends.map(nameOf).sort().join("\n");
    if (!byPair.has(pair)) byPair.set(pair, []);
    byPair.get(pair)!.push(channel);
  }
  return [...byPair.values()].flatMap((each) => linksOfPair(each, nameOf, losses));
}
