import type { ChannelSnapshot, LinkSnapshot, NodeSnapshot } from "../../shapes.js";

const digits = new Intl.NumberFormat("en-US");

export const grouped = (amount: number): string => digits.format(amount);

export const KINDS = { iou: "IOU", lightning: "Lightning" };

export const linkKey = (ends: readonly string[]): string => JSON.stringify(ends.toSorted());

export function describeNode({ name, status, balance, meetingPoints }: NodeSnapshot): string {
  if (status === "outside") return `${name}, outside the lab`;
  const hosts = meetingPoints.map((each) => `, meeting point ${each}`).join("");
  return `${name}, ${status}, ${grouped(balance)} satoshi${hosts}`;
}

function describeChannel({ type, state, ends, sides, locked }: ChannelSnapshot): string {
  const held = ends.map((name, side) => `${name} has ${grouped(sides[side]!)}`);
  if (locked > 0) held.push(`${grouped(locked)} is locked`);
  return `${KINDS[type]} channel, ${state}: ${held.join(", ")}.`;
}

export function describeLink({ ends, status, channels }: LinkSnapshot): string {
  return [`Link of ${ends.join(" and ")}, ${status}.`, ...channels.map(describeChannel)].join(" ");
}
