// What the two sides of an IOU channel sign, in the form that both see alike.
import type { Hex } from "../../../base/bytes.js";
import type { Msat } from "../../../bitcoin/amount.js";
import type { IouStatement, IouTerms } from "../../../wire/messages/iou-messages.js";
import { signedStatement } from "../../../wire/signed.js";
import type { Step, View } from "../../kernel/step.js";
import { peerKeyOf } from "../../peers/link.js";
import { privateKeyOn, publicKeyOn } from "../../peers/masks.js";
import type { IouChannel } from "../../records/schemas/iou-channel.js";
import type { Statement } from "../ledger/statements.js";

export function termsOf(view: View, channel: IouChannel): IouTerms {
  const ours = publicKeyOn(view, channel.link);
  const theirs = peerKeyOf(view.state, channel.link);
  return {
    channelId: channel.id,
    issuerKey: channel.isIssuer ? ours : theirs,
    holderKey: channel.isIssuer ? theirs : ours,
    capacityMsat: channel.capacityMsat,
    address: channel.address!,
  };
}

export function holderShareMsat(
  { isIssuer }: IouChannel,
  statement: Pick<Statement, "ourMsat" | "theirMsat">,
): Msat {
  return isIssuer ? statement.theirMsat : statement.ourMsat;
}

export function wireStatement(channel: IouChannel, number: number, view: Statement): IouStatement {
  const issuer = channel.isIssuer ? "ours" : "theirs";
  return {
    number,
    holderMsat: holderShareMsat(channel, view),
    issuerHtlcs: view.htlcs.filter((htlc) => htlc.offeredBy === issuer),
    holderHtlcs: view.htlcs.filter((htlc) => htlc.offeredBy !== issuer),
  };
}

export function signStatement(
  step: Step,
  channel: IouChannel,
  number: number,
  view: Statement,
): Hex {
  const statement = wireStatement(channel, number, view);
  return signedStatement.sign(
    { terms: termsOf(step, channel), statement },
    privateKeyOn(step, channel.link),
  );
}

export function isSignedByPeer(
  view: View,
  channel: IouChannel,
  statement: IouStatement,
  signature: Hex,
): boolean {
  const signed = { terms: termsOf(view, channel), statement };
  return signedStatement.verify(signed, signature, peerKeyOf(view.state, channel.link));
}
