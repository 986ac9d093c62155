// A way to an introduction node, where no graph shows one: IOU channels are in none. The question
// spreads among Amiko Pay nodes, and the first to have that node as its peer answers. Each node on
// the way back puts a blinded hop of its own in front, so the asker learns no link but its own.
import { fromHex, toHex, type Hex } from "../../../base/bytes.js";
import { pick } from "../../../base/pick.js";
import { maxMsat, ZERO_MSAT } from "../../../bitcoin/amount.js";
import { curve } from "../../../bitcoin/curve.js";
import { blindPath, type PlainHop } from "../../../wire/blinding/blinding.js";
import type { HopData } from "../../../wire/blinding/hop-data.js";
import type { BlindedPath, PayInfo, PaymentPath } from "../../../wire/blinding/path.js";
import { termsOfPath } from "../../../wire/blinding/payload.js";
import type { Message } from "../../../wire/messages/messages.js";
import { bestChannel } from "../../channels/link-balance.js";
import { ourAliasOf, shortIdOfChannel } from "../../channels/short-ids.js";
import type { StateView } from "../../kernel/state.js";
import type { Step } from "../../kernel/step.js";
import { linksTo } from "../../peers/key-links.js";
import { linksOf, peerOn } from "../../peers/link.js";
import { isMasked } from "../../peers/masks.js";
import type { LeadInGoal, LeadInSearch } from "../../records/memory/messages.js";
import type { Link } from "../../records/schemas/link.js";
import { EXPIRY_MAX_BLOCKS, isWithinLimits, policyOn } from "../policy.js";

/** With more, a payment's onion would have no room left for the payee's path. */
export const LEAD_IN_HOPS_MAX = 8;
const SEARCH_MS = 3_000;
const SEARCHES_MAX = 4_000;
const U32_MAX = 2 ** 32 - 1;

type Found = Pick<Message<"lead_answer">, "leadIn" | "wayBack">;

const connectionOf = (state: StateView, { name }: Link): string | undefined =>
  state.linkStatuses.get(name)?.connectionId;

function mayGoBy(state: StateView, link: Link, { amountMsat }: LeadInGoal): boolean {
  const peer = peerOn(state, link.name);
  if (amountMsat === 0n) return peer?.hasOnionMessages === true;
  return peer?.hasBlindedPaths === true && !!bestChannel(state, link, "ours", amountMsat);
}

function ask(
  step: Step,
  id: Hex,
  goal: LeadInGoal,
  links: readonly Link[],
  {
    hopsLeft,
    askedBy,
    backKey,
    later,
  }: Pick<LeadInSearch, "askedBy" | "backKey" | "later"> & { hopsLeft: number },
): boolean {
  const { state } = step;
  const awaited = links
    .filter((link) => !link.isStandard && link.channelIds.length > 0 && mayGoBy(state, link, goal))
    .flatMap((link) => connectionOf(state, link) ?? [])
    .filter((connectionId) => connectionId !== askedBy);
  if (awaited.length === 0 || state.leadInSearches.size >= SEARCHES_MAX) return false;
  const backSecret = goal.amountMsat === 0n ? step.random(32) : undefined;
  state.leadInSearches.put(id, { ...goal, id, askedBy, backKey, backSecret, awaited, later });
  const ownBackKey = backSecret && toHex(curve().publicKey(fromHex(backSecret)));
  for (const each of awaited)
    step.send(each, { kind: "lead_seek", id, ...goal, hopsLeft, backKey: ownBackKey });
  step.startTimer("leadIn", id, SEARCH_MS);
  return true;
}

/** Gives the id with which `leadInEnded` will be raised, unless there is nobody to ask. */
export function seekLeadIn(step: Step, goal: LeadInGoal, onlyLink?: string): Hex | undefined {
  const id = step.random(16);
  const links = linksOf(step.state, onlyLink);
  const unmasked = links.filter(({ ownKey }) => !ownKey);
  const masked = links.filter(({ ownKey }) => ownKey).map(({ name }) => name);
  const later = { reportedAs: id, links: masked };
  const isAsked = ask(step, id, goal, unmasked, { hopsLeft: LEAD_IN_HOPS_MAX, later });
  return isAsked || askNextMasked(step, goal, later) ? id : undefined;
}

/** In turn, and each in a search of its own: two peers that got the same one would know that one node sent it. */
function askNextMasked(step: Step, goal: LeadInGoal, later: LeadInSearch["later"]): boolean {
  if (!later) return false;
  return later.links.some((name, position) =>
    ask(step, step.random(16), goal, linksOf(step.state, name), {
      hopsLeft: LEAD_IN_HOPS_MAX,
      later: { ...later, links: later.links.slice(position + 1) },
    }),
  );
}

export function onLeadSeek(
  step: Step,
  link: string,
  askedBy: string,
  { id, key, pathKey, amountMsat, hopsLeft, backKey }: Message<"lead_seek">,
): void {
  const { state } = step;
  const goal = { key, pathKey, amountMsat };
  const answer = (found?: Found): void => step.send(askedBy, { kind: "lead_answer", id, ...found });
  const isStranger = state.links.require(link).channelIds.length === 0;
  if (isStranger || isMasked(state, link) || hopsLeft === 0 || state.leadInSearches.get(id))
    return answer();

  const links = linksOf(state).filter(
    ({ name, ownKey }) =>
      name !== link && !ownKey && (amountMsat === 0n || isWithinLimits(state, name, amountMsat)),
  );
  const last = linksTo(state, key).find(
    (each) => links.includes(each) && mayGoBy(state, each, goal),
  );
  if (last) {
    const hops = [{ key, data: { nextKey: step.config.publicKey } }];
    const back = ownHopBack(step, askedBy, backKey);
    const wayBack = back && blindPath([...hops, back], step.random(32));
    return answer({ leadIn: withOwnHop(step, goal, last), wayBack });
  }
  const onward = { hopsLeft: Math.min(hopsLeft, LEAD_IN_HOPS_MAX) - 1, askedBy, backKey };
  const others = links.filter(({ peerKey }) => peerKey !== key);
  if (onward.hopsLeft === 0 || !ask(step, id, goal, others, onward)) answer();
}

/** The reply needs it, since the one who answers may have no lead-ins. */
function ownHopBack({ state, config }: Step, askedBy: string, backKey?: Hex): PlainHop | undefined {
  const nextKey = state.connections.get(askedBy)?.remoteKey;
  if (!nextKey || !backKey) return undefined;
  return { key: config.publicKey, data: { nextKey, nextPathKey: backKey } };
}

/** Our hop over that link, and then what the link's peer has found. */
function withOwnHop(
  step: Step,
  goal: LeadInGoal,
  link: Link,
  rest?: PaymentPath,
): PaymentPath | undefined {
  const { amountMsat } = goal;
  const { baseMsat, ppm, marginBlocks, minMsat = ZERO_MSAT } = policyOn(step, link.name);
  const relay = { baseMsat, ppm, marginBlocks };
  let data: HopData = { nextKey: link.peerKey };
  if (amountMsat > 0n) {
    const channel = bestChannel(step.state, link, "ours", amountMsat)?.channel;
    if (!channel) return undefined;
    const id = channel.kind === "iou" ? shortIdOfChannel(channel) : ourAliasOf(channel);
    data = { shortChannelId: id, relay };
  }
  const terms = termsOfPath(amountMsat > 0n ? [relay, ...(rest ? [rest.payInfo] : [])] : [], 0);
  const isAbsurd =
    terms.marginBlocks > EXPIRY_MAX_BLOCKS || terms.ppm > U32_MAX || terms.baseMsat > U32_MAX;
  if (isAbsurd) return undefined;

  const nextPathKey = rest?.path.pathKey ?? goal.pathKey;
  const hop = { key: step.config.publicKey, data: { ...data, nextPathKey } };
  const own = blindPath([hop], step.random(32));
  const leastMsat = maxMsat(minMsat, rest?.payInfo.minMsat ?? ZERO_MSAT);
  const payInfo: PayInfo = { ...terms, minMsat: leastMsat, maxMsat: amountMsat, features: "" };
  return { path: { ...own, hops: [...own.hops, ...(rest?.path.hops ?? [])] }, payInfo };
}

/** No hop of ours is longer, and a peer's may not be, or what we pass on could outgrow a message. */
const HOP_BYTES_MAX = 128;

const isPlausible = ({ hops }: BlindedPath): boolean =>
  hops.length <= LEAD_IN_HOPS_MAX + 1 &&
  hops.every(({ encryptedData }) => encryptedData.length <= 2 * HOP_BYTES_MAX);

export function onLeadAnswer(
  step: Step,
  linkName: string,
  connectionId: string,
  { id, leadIn, wayBack }: Message<"lead_answer">,
): void {
  const { leadInSearches, links } = step.state;
  const search = leadInSearches.get(id);
  if (!search?.awaited.includes(connectionId)) return;
  const link = links.require(linkName);
  let found =
    leadIn && leadIn.path.introduction === link.peerKey && isPlausible(leadIn.path)
      ? leadIn
      : undefined;
  if (found && search.askedBy) found = withOwnHop(step, search, link, found);
  const awaited = found ? [] : search.awaited.filter((each) => each !== connectionId);
  leadInSearches.update(id, { awaited });
  if (awaited.length > 0) return;
  report(step, search, {
    leadIn: found,
    wayBack: found && wayBack && isPlausible(wayBack) ? wayBack : undefined,
  });
}

function report(step: Step, search: LeadInSearch, { leadIn, wayBack }: Found = {}): void {
  const { id, askedBy, backKey, backSecret, later } = search;
  if (!leadIn && askNextMasked(step, pick(search, "key", "pathKey", "amountMsat"), later)) return;
  const back = wayBack && backSecret ? { path: wayBack, sessionKey: backSecret } : undefined;
  if (!askedBy)
    return step.raise({ kind: "leadInEnded", id: later?.reportedAs ?? id, leadIn, back });
  if (!step.state.connections.get(askedBy)) return;
  const own = ownHopBack(step, askedBy, backKey);
  const longer = back && own && joinedPath(back.path, blindPath([own], back.sessionKey));
  step.send(askedBy, { kind: "lead_answer", id, leadIn, wayBack: longer });
}

/** A search is remembered until now, so that it is not taken up again if it comes by another way. */
export function endLeadInSearch(step: Step, id: Hex): void {
  const search = step.state.leadInSearches.get(id);
  step.state.leadInSearches.delete(id);
  if (search && search.awaited.length > 0) report(step, search);
}

/** The lead-in, and then the path that it leads to, as one path. */
export const joinedPath = (leadIn: BlindedPath, path: BlindedPath): BlindedPath => ({
  ...leadIn,
  hops: [...leadIn.hops, ...path.hops],
});
