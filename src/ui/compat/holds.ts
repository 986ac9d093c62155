// Ending a hold by an API whose calls take a preimage or a hash, and can answer only yes or no.
import type { Hex } from "../../base/bytes.js";
import { callCommand } from "../../commands/call.js";
import { cancel } from "../../commands/requests/cancel.js";
import { settle } from "../../commands/requests/settle.js";
import { errorOfFailure } from "../../explanations/explain.js";
import type { AmikoNode } from "../../node/amiko-node.js";

/**
 * The app has no way to add `--partial`, and may have paid out to learn the preimage. A refusal would
 * give the whole payment back to a payer that has spoilt one tiny part of it.
 */
export async function settleWhatIsLeft(node: AmikoNode, preimage: Hex): Promise<void> {
  await callCommand(node, settle, { preimage, partial: true });
}

/** The app takes a yes to mean that the payer has the money back. */
export async function cancelForSure(node: AmikoNode, hash: Hex): Promise<void> {
  const { status } = await callCommand(node, cancel, { id: hash });
  if (status === "unknown") throw errorOfFailure({ code: "old-state-request-closed" });
}
