// Waits until the network is at rest, so that a script's next line sees all that the last has caused.
import { setTimeout as pause } from "node:timers/promises";
import type { Hex } from "../../base/bytes.js";
import { plural, quoted } from "../../base/text.js";
import { towerView } from "../../commands/towers/tower-view.js";
import { depthOf } from "../../core/channels/chain-tip.js";
import { isClosing } from "../../core/channels/channel.js";
import { isReady } from "../../core/channels/lightning/lightning-channel.js";
import { shutdownOf } from "../../core/channels/lightning/phase.js";
import type { State } from "../../core/kernel/state.js";
import { channelsOf } from "../../core/peers/link.js";
import type { Channel } from "../../core/records/channel-records.js";
import type { Link } from "../../core/records/schemas/link.js";
import { announcingDepth } from "../../core/routing/gossip/rules.js";
import { MEETING_POINTS_HEARD_MAX } from "../../core/routing/meeting-point/heard-announcements.js";
import { distanceFor } from "../../core/routing/meeting-point/own-announcements.js";
import { hasHeardGossip, publicChannels } from "../gossip-spread.js";
import { LabNode } from "./lab-node.js";
import { Lab } from "./lab.js";

const REST_WAIT_MS = 15_000;
const CHAIN_ROUNDS_MAX = 20;
const POLL_MS = 2;

function isLinkAtRest(lab: Lab, node: LabNode, link: Link): boolean {
  const { state } = node;
  const peer = lab.nodeWithKey(link.peerKey);
  if (!peer) return true;
  const isConnected = state.linkStatuses.require(link.name).connectionId !== undefined;
  if (peer.status !== "running" || lab.isCut(node, peer)) return !isConnected;
  return (
    isConnected &&
    channelsOf(state, link).every((channel) => isChannelAtRest(state, channel)) &&
    hasHeardAnnouncements(peer, node, link)
  );
}

/** Whether the peer has each distance that the node has announced on this link. */
function hasHeardAnnouncements(peer: LabNode, node: LabNode, link: Link): boolean {
  const { announcements, neighbours } = peer.state;
  const isFull = announcements.size >= MEETING_POINTS_HEARD_MAX;
  const kept = node.state.announcements
    .all()
    .filter(({ id, key }) => key !== link.peerKey && (!isFull || announcements.get(id)));
  return peer.linksTo(node).some((back) => {
    const heard = neighbours.get(back)?.distances;
    return kept.every(({ id, reach }) => heard?.get(id) === distanceFor(link.name, reach));
  });
}

function isChannelAtRest(state: State, channel: Channel): boolean {
  const progress = state.sessions.get(channel.id)?.progress;
  if (progress === "stopped" || state.channelProblems.get(channel.id)) return true;
  const { changes, fee } = channel.ledger;
  if (progress !== "live" || changes.length + fee.changes.length > 0) return false;
  const isWaiting = channel.ledger.htlcs.length > 0;
  if (channel.kind === "iou")
    return !channel.withdrawal || isWaiting || !!channel.closingStatement?.theirSignature;
  if (isClosing(channel)) return isWaiting || !!shutdownOf(channel).transaction;
  return !channel.hasSentReady || isReady(channel);
}

/** Whether each of its towers that runs in the lab has all that it can have, or has refused it. */
function areTowersAtRest(lab: Lab, { state }: LabNode): boolean {
  return state.towers.all().every((tower) => {
    const host = lab.nodeWithKey(tower.key);
    if (host?.status !== "running" || !host.config.servesAsTower) return true;
    const { connected, behind, problem } = towerView(state, tower);
    return behind === 0 || (connected && problem !== undefined);
  });
}

/** Its last lock has come back, and the next is about to go out. */
const isBetweenTries = ({ onionPayments, trampolineRelays }: State): boolean =>
  onionPayments.all().some(({ parts }) => parts.length === 0) ||
  trampolineRelays.all().some(({ target, parts }) => target && parts.length === 0);

function isAtRest(lab: Lab): boolean {
  return lab.running.every(
    (node) =>
      node.state.staleAnnouncements.size === 0 &&
      !isBetweenTries(node.state) &&
      areTowersAtRest(lab, node) &&
      node.state.links.all().every((link) => isLinkAtRest(lab, node, link)),
  );
}

/** Resolves with false if the time was up first, or the lab is closing. */
async function waitUntil(lab: Lab, isDone: () => boolean): Promise<boolean> {
  const deadlineMs = performance.now() + REST_WAIT_MS;
  while (!isDone()) {
    if (lab.isClosing || performance.now() >= deadlineMs) return false;
    await pause(POLL_MS);
  }
  return true;
}

const untilMessagesEnd = (lab: Lab): Promise<boolean> => waitUntil(lab, () => isAtRest(lab));

/** On the dummy chain, one node's claim is a block that another must read. */
async function readBlocks(lab: Lab): Promise<boolean> {
  const watchers = lab.running.filter(
    ({ state }) => state.watches.size + state.payoutBroadcasts.size + state.towerDuty.size > 0,
  );
  if (watchers.length === 0) return false;
  const height = await lab.chain.height();
  await Promise.allSettled(watchers.map(async ({ node }) => node.catchUp(REST_WAIT_MS)));
  await untilMessagesEnd(lab);
  return (await lab.chain.height()) !== height;
}

/**
 * Waits for history's rows. They are written after a command has answered, and the tracer hears of
 * a payment only from them.
 */
async function untilStored({ node }: LabNode): Promise<void> {
  await node.read(() => undefined);
  await node.history.end();
}

export const settle = (lab: Lab): Promise<void> => lab.withoutTraffic(() => comeToRest(lab));

async function comeToRest(lab: Lab): Promise<void> {
  await untilMessagesEnd(lab);
  for (let round = 0; round < CHAIN_ROUNDS_MAX && (await readBlocks(lab)); round += 1);
  await Promise.allSettled(lab.running.map(untilStored));
  lab.noteChange();
}

/** The blocks that the youngest public channel lacks before it may be announced. */
function blocksToAnnounce({ state }: LabNode): number {
  const lacking = publicChannels(state).map(
    ({ fundingHeight }) => announcingDepth(state.knownChain) - depthOf(state, fundingHeight),
  );
  return Math.max(0, ...lacking);
}

async function mineToAnnounce(lab: Lab): Promise<void> {
  await settle(lab);
  const blocks = Math.max(0, ...lab.running.map(blocksToAnnounce));
  if (blocks > 0) {
    await lab.chain.mine(blocks);
    lab.tell({
      level: "info",
      text: `The lab has mined ${plural(blocks, "block")}, so that its Lightning channels are announced.`,
    });
    await settle(lab);
  }
}

function untilHeard(lab: Lab, payer: LabNode): Promise<boolean> {
  const stateOf = (key: Hex): State | undefined => {
    const node = lab.nodeWithKey(key);
    return node?.status === "running" ? node.state : undefined;
  };
  return waitUntil(lab, () => payer.status !== "running" || hasHeardGossip(payer.state, stateOf));
}

/** Resolves with a node for which the time was up first, if there is one. */
async function untilAllHeard(lab: Lab): Promise<LabNode | undefined> {
  for (const node of lab.running) if (!(await untilHeard(lab, node))) return node;
  return undefined;
}

/**
 * Mines and waits until the payer has heard of the public channels, which an onion payment needs,
 * so that a lab's user need not.
 */
export async function spreadGossip(lab: Lab, payer: LabNode): Promise<void> {
  await mineToAnnounce(lab);
  await untilHeard(lab, payer);
  // A node with only IOUs reads no blocks, but an onion's expiries count from its tip.
  if (payer.status === "running") await payer.node.catchUp(REST_WAIT_MS);
}

/**
 * The same for every node, since an app pays through a node's own API, where the lab cannot step in
 * first. Resolves with a warning if one of them has not heard in time.
 */
export async function announceChannels(lab: Lab): Promise<string | undefined> {
  if (lab.running.every(({ state }) => publicChannels(state).length === 0)) return undefined;
  await mineToAnnounce(lab);
  const behind = await untilAllHeard(lab);
  return (
    behind &&
    `${quoted(behind.name)} has not heard of every Lightning channel yet, so it may find no route for an invoice.`
  );
}

/** After the user's own blocks, which may have been the last that an app's new channel needed. */
export async function settleAfterMining(lab: Lab): Promise<void> {
  await settle(lab);
  if (lab.running.every((node) => blocksToAnnounce(node) === 0)) await untilAllHeard(lab);
}
