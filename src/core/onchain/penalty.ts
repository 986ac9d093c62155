// BOLT 5's "Revoked Transaction Close Handling". It needs no state of the node, so it can be worked
// out as soon as a commitment has been revoked.
import { fromHex, type Hex } from "../../base/bytes.js";
import { floorToSat } from "../../bitcoin/amount.js";
import { REPLACEABLE_SEQUENCE } from "../../bitcoin/consensus.js";
import type { ScriptHex, Txid } from "../../bitcoin/ids.js";
import {
  commitmentKeys,
  deriveRevocationPrivateKey,
  pointOf,
} from "../../bitcoin/lightning/keys.js";
import { htlcScript, toLocalScript } from "../../bitcoin/lightning/scripts.js";
import { outpoint } from "../../bitcoin/transaction.js";
import { htlcOutputOf, htlcsWithOutputs } from "../channels/lightning/commitments.js";
import type { CommittedHtlc } from "../records/schemas/commitment.js";
import type { ChannelTerms } from "../records/schemas/lightning-channel.js";
import { paidTo, TRUE, type ClaimableOutput, type ConfirmedOutput } from "./claimable.js";

export interface RevokedCommitment {
  readonly txid: Txid;
  /** From the peer's `revoke_and_ack`. */
  readonly secret: Hex;
  readonly htlcs: readonly CommittedHtlc[];
  /** Of the block that it is in. */
  readonly height: number;
  /** Its own, and those of the second stages that have spent from it. */
  readonly outputs: readonly ConfirmedOutput[];
}

/** The peer's delayed outputs and every HTLC. A second stage only moves an HTLC to a delayed output. */
export function penaltiesOf(
  { ours, theirs }: Pick<ChannelTerms, "ours" | "theirs">,
  revocationBaseSecret: Uint8Array,
  { txid, secret, htlcs, height, outputs }: RevokedCommitment,
): ClaimableOutput[] {
  const keys = commitmentKeys(pointOf(fromHex(secret)), theirs.basepoints, ours.basepoints);
  const privateKey = deriveRevocationPrivateKey(revocationBaseSecret, secret);
  const penalty = (
    output: Omit<ConfirmedOutput, "script">,
    script: ScriptHex,
    selector: Hex,
  ): ClaimableOutput => ({
    ...output,
    purpose: "penalty",
    fromHeight: output.height,
    // After the delay that we have imposed on it, the peer can sweep the output itself.
    deadlineHeight: output.height + ours.delayBlocks - 1,
    script,
    sequence: REPLACEABLE_SEQUENCE,
    privateKey,
    witness: (signature) => [signature, selector],
  });
  const delayed = toLocalScript(keys, ours.delayBlocks);
  return [
    ...paidTo(delayed, outputs).map((output) => penalty(output, delayed, TRUE)),
    ...htlcsWithOutputs({ htlcs }).map((htlc) => {
      const output = {
        outpoint: outpoint(txid, htlc.outputIndex),
        amountSat: floorToSat(htlc.amountMsat),
        height,
      };
      return penalty(output, htlcScript(keys, htlcOutputOf(htlc, "theirs")), keys.revocation);
    }),
  ];
}
