// HTLCs that we remember, and that the peer's later statement no longer has.
import type { Step } from "../../kernel/step.js";
import type { IouChannel } from "../../records/schemas/iou-channel.js";
import type { Htlc, Ledger } from "../../records/schemas/ledger.js";
import { onHtlcOutcomes } from "../htlc-outcomes.js";
import { findHtlc, htlcOfChange, htlcsOf } from "../ledger/ledger.js";

/** Ends the HTLCs that an adopted statement lacks. A closing statement comes after any number. */
export function onHtlcsVanished(
  step: Step,
  before: IouChannel,
  after: Ledger,
  statementNumber = Infinity,
): void {
  const { ledger, remoteStatement } = before;
  const hasVanished = ({ offeredBy, id, hash }: Htlc): boolean =>
    findHtlc(after, offeredBy, id)?.hash !== hash;

  // Up to our last signature we have forgotten nothing: an HTLC without a preimage was not paid.
  const hasLostTime = statementNumber > remoteStatement.number;
  for (const htlc of htlcsOf(ledger, "ours").filter(hasVanished)) {
    const { origin } = htlc;
    if (origin?.kind === "payment" && hasLostTime)
      step.raise({ kind: "htlcForgotten", paymentId: origin.paymentId });
    else step.raise({ kind: "htlcFailed", channel: before, htlc, cause: "peer-away" });
  }

  if (statementNumber < remoteStatement.number) {
    // Our last signature paid us for the HTLCs that we settled early. A statement from before it
    // takes them back, and must count against trust as a void does.
    const arriving = ledger.changes
      .filter(({ kind, by }) => kind === "add" && by === "theirs")
      .map((add) => htlcOfChange(ledger, add));
    for (const htlc of arriving.filter((each) => each.preimage && hasVanished(each)))
      step.raise({ kind: "htlcVoided", channel: before, htlc });
    return;
  }

  // Showing the statement does what acknowledging it would. Otherwise a peer could void paid HTLCs
  // this way, and none of them would count against its trust.
  const voids = ledger.changes
    .filter(({ kind, by, stage }) => kind === "void" && by === "theirs" && stage === "signed")
    .map((change) => ({ change, htlc: htlcOfChange(ledger, change) }));
  onHtlcOutcomes(
    step,
    before.id,
    voids.filter(({ htlc }) => hasVanished(htlc)),
  );
}
