// Catching up. The side that is ahead shows the statement that it holds, which the other side has
// signed. Both start afresh from it, under a number that neither has used.
import { msat } from "../../../bitcoin/amount.js";
import type { IouStatement } from "../../../wire/messages/iou-messages.js";
import type { Message } from "../../../wire/messages/messages.js";
import { signedStatement } from "../../../wire/signed.js";
import { hasGap, type StateView } from "../../kernel/state.js";
import type { Step, View } from "../../kernel/step.js";
import { peerKeyOf } from "../../peers/link.js";
import { publicKeyOn } from "../../peers/masks.js";
import type { Side } from "../../records/schemas/fields.js";
import type { IouChannel } from "../../records/schemas/iou-channel.js";
import type { Htlc, HtlcTerms, Ledger } from "../../records/schemas/ledger.js";
import { SELF } from "../../records/schemas/tables.js";
import { DEPOSITS_PER_SIDE_MAX } from "../channel-list.js";
import { updateSession } from "../channel.js";
import { recordingAdoption } from "../history-rows.js";
import { onHtlcOutcomes } from "../htlc-outcomes.js";
import { findHtlc } from "../ledger/ledger.js";
import { resetToLocal } from "../ledger/progress.js";
import { localStatementOf } from "../ledger/statements.js";
import { signIfDue, takeSignature } from "./commit-and-ack.js";
import { iouChannelsOf, updateIou } from "./iou-channel.js";
import { addIouChannel, reopenIou } from "./new-channel.js";
import { isSignedByPeer, signStatement, termsOf, wireStatement } from "./signatures.js";
import { suspend } from "./suspension.js";
import { onHtlcsVanished } from "./vanished-htlcs.js";

type Restate = Message<"iou_restate">;

/** A backup may hold a full set of channels that have closed, beside a full set that it lacks. */
const RESTORED_DEPOSITS_PER_SIDE_MAX = 2 * DEPOSITS_PER_SIDE_MAX;

/** Half of what a message can hold, so that the statements after it can still be sent. */
const RESTATED_NUMBER_MAX = 2 ** 47;

export function restate(
  step: Step,
  before: IouChannel,
  theirs: { heldNumber: number; signedNumber: number },
): void {
  const { id: channelId, localStatement } = before;
  const view = localStatementOf(before.ledger);
  const { ledger, outcomes } = resetToLocal(before.ledger);
  const used = [
    localStatement.number,
    before.remoteStatement.number,
    theirs.heldNumber,
    theirs.signedNumber,
  ];
  const newNumber = Math.max(...used) + 1;
  if (newNumber > RESTATED_NUMBER_MAX)
    return suspend(step, channelId, "the peer names a statement that no channel reaches");
  const signature = signStatement(step, before, newNumber, view);

  const remoteStatement = { number: newNumber, signature };
  const channel = updateIou(step, channelId, { ledger, remoteStatement, isRestating: true });
  updateSession(step, channelId, { progress: "restating", isAhead: true });
  const firstResent = ledger.changes.find(({ kind }) => kind === "add");
  step.sendOnLink(channel.link, {
    kind: "iou_restate",
    channelId,
    terms: termsOf(step, channel),
    statement: wireStatement(channel, localStatement.number, view),
    yourSignature: localStatement.signature,
    newNumber,
    signature,
    myNextHtlcId: firstResent?.htlcId ?? ledger.nextHtlcId.ours,
    yourNextHtlcId: ledger.nextHtlcId.theirs,
  });
  onHtlcOutcomes(step, channelId, outcomes);
}

/** The peer has adopted our statement, and signs it under the new number. */
export function onRestated(step: Step, channel: IouChannel, message: Message<"iou_commit">): void {
  if (!takeSignature(step, channel, channel.remoteStatement.number, message)) return;
  updateIou(step, channel.id, {
    isRestating: undefined,
    ackedNumber: channel.remoteStatement.number,
  });
  reopenIou(step, channel.id);
  // At once, since a disconnect would drop the HTLCs that we have just proposed again.
  signIfDue(step, channel.id);
}

function bearsOurSignature(view: View, link: string, message: Restate): boolean {
  const { terms, statement, yourSignature } = message;
  const publicKey = publicKeyOn(view, link);
  return (
    terms.channelId === message.channelId &&
    [terms.issuerKey, terms.holderKey].includes(peerKeyOf(view.state, link)) &&
    signedStatement.verify({ terms, statement }, yourSignature, publicKey)
  );
}

/**
 * Only history tells a channel that has closed from one that an old state lacks. If history has
 * lost rows and the state has not, to adopt the channel would pay its debt a second time.
 */
function mayHaveClosed(state: StateView): boolean {
  const mayBeOld = hasGap(state, "state") || state.doubt.get(SELF) !== undefined;
  return hasGap(state, "history") && !mayBeOld;
}

/** For a channel that was opened after our backup was made. */
export function onRestateOfUnknown(step: Step, link: string, message: Restate): void {
  if (!bearsOurSignature(step, link, message) || mayHaveClosed(step.state)) return;
  const { channelId: id, issuerKey, capacityMsat, address } = message.terms;
  const isIssuer = issuerKey === publicKeyOn(step, link);
  const others = iouChannelsOf(step.state, step.state.links.require(link));
  const ofSameSide = others.filter((each) => each.isIssuer === isIssuer);
  if (ofSameSide.length >= RESTORED_DEPOSITS_PER_SIDE_MAX) return;
  const channel = addIouChannel(step, { id, link, isIssuer, capacityMsat, address });
  step.state.sessions.put(id, { progress: "restating" });
  onRestate(step, channel, message);
}

function adoptedLedger(channel: IouChannel, message: Restate): Ledger {
  const { holderMsat, issuerHtlcs, holderHtlcs } = message.statement;
  const issuerMsat = msat(channel.capacityMsat - holderMsat);
  const adopt = (offeredBy: Side, terms: readonly HtlcTerms[]): Htlc[] =>
    terms.map((each) => {
      const old = findHtlc(channel.ledger, offeredBy, each.id);
      const known = old?.hash === each.hash && old.amountMsat === each.amountMsat ? old : undefined;
      const isRecovered = offeredBy === "ours" ? (known?.isRecovered ?? !known) : !known?.preimage;
      return { ...known, ...each, offeredBy, isRecovered };
    });
  return {
    ourMsat: channel.isIssuer ? issuerMsat : holderMsat,
    theirMsat: channel.isIssuer ? holderMsat : issuerMsat,
    htlcs: [
      ...adopt("ours", channel.isIssuer ? issuerHtlcs : holderHtlcs),
      ...adopt("theirs", channel.isIssuer ? holderHtlcs : issuerHtlcs),
    ],
    changes: [],
    fee: channel.ledger.fee,
    nextHtlcId: { ours: message.yourNextHtlcId, theirs: message.myNextHtlcId },
  };
}

function whyNotAdopt(view: View, channel: IouChannel, message: Restate): string | undefined {
  const { statement, newNumber, signature, myNextHtlcId, yourNextHtlcId } = message;
  // Under our own terms: we may have signed for the same id before, with other amounts.
  if (!bearsOurSignature(view, channel.link, { ...message, terms: termsOf(view, channel) })) {
    return "the peer's statement does not bear our signature";
  }
  // Otherwise the peer could undo any payment, by calling us behind and showing an older statement.
  if (statement.number < channel.ackedNumber) {
    return "the peer's statement is older than one that it has acknowledged";
  }
  // Catching up drops the HTLCs that only the other statements had, and fails them upstream. If
  // one of those statements came back, so would its HTLCs, with nothing left to cover them.
  const isLastAcked = statement.number === channel.ackedNumber && !channel.isRestating;
  if (statement.number < channel.remoteStatement.number && !isLastAcked) {
    return "the peer's statement has been replaced by a later one";
  }
  const fresh: IouStatement = { ...statement, number: newNumber };
  const areBelow = (htlcs: readonly HtlcTerms[], isOurs: boolean): boolean =>
    htlcs.every((htlc) => htlc.id < (isOurs ? yourNextHtlcId : myNextHtlcId));
  const isSound =
    newNumber >
      Math.max(statement.number, channel.localStatement.number, channel.remoteStatement.number) &&
    newNumber <= RESTATED_NUMBER_MAX &&
    areBelow(statement.issuerHtlcs, channel.isIssuer) &&
    areBelow(statement.holderHtlcs, !channel.isIssuer) &&
    isSignedByPeer(view, channel, fresh, signature);
  return isSound ? undefined : "the peer's new statement is not valid";
}

export function onRestate(step: Step, known: IouChannel, message: Restate): void {
  const before = { ...known, address: known.address ?? message.terms.address };
  const objection = whyNotAdopt(step, before, message);
  if (objection) return suspend(step, before.id, objection);

  const { channelId, newNumber: number } = message;
  // The first statement proves nothing: a deposit that is taken back at once leaves no trace of it.
  if (
    before.isFromBackup ||
    message.statement.number > Math.max(1, before.remoteStatement.number)
  ) {
    const channel = before.remoteStatement.number > 0 ? before : undefined;
    const proof = { by: "later-statement", channel: before } as const;
    step.raise({ kind: "oldStateProved", proof, channel });
  }
  const ledger = adoptedLedger(before, message);
  const signature = signStatement(step, before, number, localStatementOf(ledger));
  recordingAdoption(step, before, "catch-up", () => {
    updateIou(step, channelId, {
      address: before.address,
      ledger,
      localStatement: { number, signature: message.signature },
      remoteStatement: { number, signature },
      ackedNumber: message.statement.number,
      sentLast: "signature",
      isRestating: undefined,
    });
    step.sendOnLink(before.link, { kind: "iou_commit", channelId, number, signature });
    if (ledger.htlcs.some((htlc) => htlc.isRecovered)) {
      step.state.recoveringChannels.put(channelId, { id: channelId });
    }
    onHtlcsVanished(step, before, ledger, message.statement.number);
  });
  reopenIou(step, channelId, message.statement.number > 1 ? "catch-up" : "push");
  const channel = { ...before, ledger };
  if (message.statement.number > 1) step.warn({ code: "caught-up", channel });
  else if (!before.isIssuer && before.localStatement.number === 0)
    step.tell({ code: "peer-deposited", channel });
}
