import type { Hex } from "../../base/bytes.js";
import type { GossipMessage, Message } from "../../wire/messages/messages.js";
import type { ShortChannelId } from "../../wire/short-channel-id.js";
import type { LightningChannel } from "../channels/lightning/lightning-channel.js";
import type { Policy } from "../graph/policy.js";
import type { Connection } from "../links/link.js";
import type { State } from "../state.js";
import type { Step } from "../step.js";

/* eslint-disable */
export interface ChannelGossip {
  readonly id: Hex;
}
export interface GossipSession {
  readonly hasSent?: boolean;
}
export type GossipEffect = never;
export function gossipIfDue(step: Step, channelId: Hex): void {}
export function onAnnouncementSignatures(
  step: Step,
  channel: LightningChannel,
  message: Message<"announcement_signatures">,
): void {}
export function onGossip(
  step: Step,
  link: string,
  connectionId: string,
  message: Exclude<GossipMessage, { kind: "announcement_signatures" }>,
  bytes: Uint8Array,
): void {}
export function onGossipPeerUp(step: Step, connection: Connection): void {}
export function onGossipPeerDown(step: Step, connectionId: string): void {}
export function onGossipTimer(step: Step, subject: string): void {}
export function forgetOwnChannel(step: Step, channel: LightningChannel): void {}
export function peerPolicyOf(state: State, channel: LightningChannel): Policy | undefined {
  return undefined;
}
export function ownUpdateOf(state: State, channel: LightningChannel): Hex | undefined {
  return undefined;
}
export function policyInFailure(update: Hex, key: Hex, id: ShortChannelId): Policy | undefined {
  return undefined;
}
