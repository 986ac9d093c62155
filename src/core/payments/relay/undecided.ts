// A forward that waits for a plugin.
import type { Msat } from "../../../bitcoin/amount.js";
import type { Arrival } from "../../channels/htlcs.js";
import type { Cause } from "../../kernel/facts.js";
import type { Step } from "../../kernel/step.js";
import { peerKeyOf } from "../../peers/link.js";
import { ask } from "../../peers/questions.js";
import type { Onward } from "../../records/memory/question.js";
import { relayIdOf } from "./relay.js";

/** The payer may try another way, or this one later. */
export const FORWARD_REFUSED: Cause = { verdict: { code: "temporary_node_failure" } };

/**
 * It is stored as a relay with nothing out, as a trampoline's is while it waits for parts. So it goes
 * back after a crash or near its expiry. And if a backup from this moment is restored, the node first
 * learns whether it had passed the HTLC on since: to fail it blindly would have us pay the next hop
 * out of our own pocket.
 */
export function askBeforeRelay(
  step: Step,
  { channel, ref, htlc }: Arrival,
  next: { readonly link: string; readonly amountMsat: Msat },
  onward: Onward,
): Cause | undefined {
  const [id, { hash }] = [relayIdOf(ref), htlc];
  const isAsked = ask(step, id, [channel.link], {
    ...{ topic: "forward", hash, onward },
    incomingMsat: htlc.amountMsat,
    outgoingMsat: next.amountMsat,
    to: { link: next.link, peerKey: peerKeyOf(step.state, next.link) },
  });
  if (!isAsked) return FORWARD_REFUSED;
  step.state.relays.put(id, { id, hash, incoming: [ref], outgoing: [], isUndecided: true });
  return undefined;
}
