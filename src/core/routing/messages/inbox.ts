// An onion message has come. It is passed on, taken, or dropped: none is answered with an error, and
// none is stored or logged.
import { openMessage, type Envelope } from "../../../wire/blinding/onion-message.js";
import type { Step } from "../../kernel/step.js";
import { privateKeyOf, type Mask, maskForPeer } from "../../peers/masks.js";
import { nextNodeOf } from "../blinded/named-nodes.js";
import { openPathId } from "../blinded/path-id.js";
import { connectionTo } from "./ways.js";

/** A path may name us several times in a row, to seem longer. Each costs us as much as a message. */
const OWN_HOPS_MAX = 4;

/** `mask` is that of the connection by which it came. No other key of ours may open it. */
export function onOnionMessage(
  step: Step,
  envelope: Envelope,
  mask?: Mask,
  ownHopsLeft = OWN_HOPS_MAX,
): void {
  const opened = openMessage(envelope, privateKeyOf(step.config, mask));
  if (!opened.ok) return;
  const message = opened.value;
  if (message.kind === "onward") {
    const key = nextNodeOf(step.state, message.data);
    // Under a mask, it goes only back to the peer that knows the mask.
    if (mask && (!key || mask !== maskForPeer(key))) return;
    if (key === step.config.publicKey && ownHopsLeft > 1)
      return onOnionMessage(step, message.next, mask, ownHopsLeft - 1);
    const connectionId = key && connectionTo(step.state, key);
    if (connectionId && step.state.connections.require(connectionId).mask === mask)
      step.send(connectionId, { kind: "onion_message", ...message.next });
    return;
  }

  const { data, letter, blindedPrivateKey } = message;
  const pathId = data.pathId === undefined ? undefined : openPathId(step, "message", data.pathId);
  const isForged = data.pathId !== undefined && pathId === undefined;
  const { content, replyPath } = letter;
  if (isForged || !content) return;
  // A mask answers only by paths that we made for it. The rest is for the node's own key.
  if (mask && pathId === undefined) return;
  step.raise({ kind: "messageArrived", content, replyPath, pathId, blindedPrivateKey });
}
