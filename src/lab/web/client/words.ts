import type { ChannelSnapshot, LinkSnapshot, NodeSnapshot } from "../../shapes.js";
import type { NetworkView } from "../messages.js";

const digits = new Intl.NumberFormat("en-US");

export const grouped = (amount: number): string => digits.format(amount);

export const signed = (amount: number): string =>
  `${amount > 0 ? "+" : amount < 0 ? "−" : "±"}${grouped(Math.abs(amount))}`;

export const NO_NETWORK: NetworkView = { labId: "", nodes: [], links: [], chain: "", faults: [] };

export const walletChangeOf = ({ onChain }: NetworkView, name: string): number =>
  onChain?.wallets.find(([owner]) => owner === name)?.[1] ?? 0;

const NODE_FAULTS: Partial<Record<string, string>> = {
  hold: "holding",
  pause: "paused",
  fail: "failing",
};

/** Empty for a node that behaves. */
export const faultsOf = ({ faults }: NetworkView, name: string): string =>
  faults.flatMap(({ kind, nodes }) => (nodes[0] === name && NODE_FAULTS[kind]) || []).join(", ");

export const walletLabel = (change: number): string => `wallet ${signed(change)}`;

export const KINDS = { iou: "IOU", lightning: "Lightning" };

export const linkKey = (ends: readonly string[]): string => JSON.stringify(ends.toSorted());

export function describeNode(node: NodeSnapshot, walletChange: number): string {
  const { name, status, balance, meetingPoints } = node;
  if (status === "outside") return `${name}, outside the lab`;
  const hosts = meetingPoints.map((each) => `, meeting point ${each}`).join("");
  return `${name}, ${status}, ${grouped(balance)} satoshi in channels, ${walletLabel(walletChange)} since the start${hosts}`;
}

function describeChannel({ type, state, ends, sides, locked, isEmpty }: ChannelSnapshot): string {
  if (isEmpty) return `${KINDS[type]} channel, ${state}, with no money in it.`;
  const held = ends.map((name, side) => `${name} has ${grouped(sides[side]!)}`);
  if (locked > 0) held.push(`${grouped(locked)} is locked`);
  return `${KINDS[type]} channel, ${state}: ${held.join(", ")}.`;
}

export function describeLink({ ends, status, channels }: LinkSnapshot): string {
  return [`Link of ${ends.join(" and ")}, ${status}.`, ...channels.map(describeChannel)].join(" ");
}
