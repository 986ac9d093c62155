// One node pays another, without anyone copying a URL.
import { basename } from "node:path";
import { toHex, utf8 } from "../../base/bytes.js";
import { UserError } from "../../base/errors.js";
import { asTyped, quoted } from "../../base/text.js";
import { toMsat, ZERO_MSAT, type Sat } from "../../bitcoin/amount.js";
import { sha256 } from "../../bitcoin/hash.js";
import { callCommand } from "../../commands/call.js";
import { uuidOf } from "../../commands/views/ids.js";
import { linksOf, peerKeyOf, peerOn } from "../../core/peers/link.js";
import type { Payment } from "../../core/records/schemas/payment.js";
import { quotedMeetingPoints } from "../../core/routing/meeting-point/meeting-points.js";
import { hasReceipt, makeBill } from "../bill.js";
import { isByOnion, type WayToPay } from "../network-file/network.js";
import type { Answer } from "../report/report.js";
import type { PaymentTrace } from "../shapes.js";
import { trampolineLink } from "../trampoline-link.js";
import { LabNode } from "./lab-node.js";
import { Lab } from "./lab.js";
import { settle, spreadGossip } from "./settled.js";

export interface LabOrder {
  readonly payer: LabNode;
  readonly payee: LabNode;
  readonly amountSat: Sat;
  readonly by?: WayToPay;
  /** The payer's link to leave by, and the payee's to arrive by. */
  readonly link?: string;
  readonly inLink?: string;
  readonly maxFee?: Sat;
}

type Ending = Answer & { readonly id: string };

/** The payer would wait a while for a held payment. The lab knows better, and says so at once. */
function unlessHeld(
  lab: Lab,
  findUnderWay: () => Payment | undefined,
  ended: Promise<Ending>,
): Promise<Ending> {
  let stopListening = (): void => undefined;
  const held = new Promise<Ending>((resolve) => {
    stopListening = lab.faults.onHold(({ name }, hash) => {
      const payment = findUnderWay();
      if (payment?.hash !== hash) return;
      const reason = `${quoted(name)} holds it. To let it go on: release ${asTyped(name)}`;
      resolve({ id: uuidOf(payment.id), status: "pending", reason });
    });
  });
  return Promise.race([ended, held]).finally(stopListening);
}

/** The payer's link to the peer that is to find the route. */
export function trampolineOf(lab: Lab, order: LabOrder): string | undefined {
  const { payer, payee, amountSat, link } = order;
  if (link !== undefined) return payer.linksTo(payee).includes(link) ? undefined : link;
  const { publicKey } = payee.config;
  return trampolineLink(payer, publicKey, toMsat(amountSat), (key) => lab.nodeWithKey(key)?.state);
}

/** An offer is reached through the peers that the payee had then. With others, it makes a new one. */
function offerIdOf({ state }: LabNode): string {
  const peers = linksOf(state)
    .filter(({ name, channelIds }) => channelIds.length > 0 && peerOn(state, name))
    .map(({ name, channelIds }) => [peerKeyOf(state, name), channelIds].join());
  return `lab offer ${toHex(sha256(utf8(peers.sort().join()))).slice(0, 8)}`;
}

/** A payment that fails is a result. */
export async function payInLab(lab: Lab, order: LabOrder): Promise<PaymentTrace> {
  const { payer, payee, amountSat, by, link, maxFee } = order;
  // A lesson may replace the network meanwhile, and this is no payment of the next one.
  const { tracer } = lab;
  if (isByOnion(order)) await spreadGossip(lab, payer);
  const trampoline = by === "trampoline" ? trampolineOf(lab, order) : undefined;
  // A trampoline needs the map for its route, and the payee for the ways in that it names.
  const peer = trampoline && lab.nodeWithKey(payer.state.links.get(trampoline)?.peerKey);
  if (peer) await spreadGossip(lab, peer);
  if (peer || by === "offer") await spreadGossip(lab, payee);
  // The trace is found by it.
  const receipt = `lab payment ${++tracer.receiptCount}`;
  const facts = { from: payer.name, to: payee.name, amountSat, by, receipt, feeMsat: ZERO_MSAT };
  const { node } = payer;
  const { command, fields, requestId } = await makeBill(payee.node, {
    ...order,
    receipt,
    trampoline,
    offerId: offerIdOf(payee),
  });
  const findUnderWay = (): Payment | undefined =>
    payer.state.payments.all().find((each) => hasReceipt(each, receipt));

  const paying = callCommand(node, command, { ...fields, link, maxFee }).catch(
    (error: unknown): Ending => {
      if (!(error instanceof UserError)) throw error;
      // A payer that was killed has its payment on disk.
      const underWay = findUnderWay();
      const isLost = underWay !== undefined && (payer.status !== "running" || payer.node !== node);
      return {
        id: underWay ? uuidOf(underWay.id) : receipt,
        status: isLost ? "pending" : "cancelled",
        reason: error.message,
        code: error.code,
      };
    },
  );
  const ended = paying.then(async (answer) => {
    if (answer.status === "cancelled" && payee.status === "running" && requestId)
      await payee.call("cancel", { id: requestId }).catch(() => undefined);
    return answer;
  });
  const paid = await unlessHeld(lab, findUnderWay, ended);
  await settle(lab);

  const { hash, method, invoice, legs } = findUnderWay() ?? {};
  const { id, status, reason, code } = paid;
  // A payer that has no row for it has refused it, is still at it, or has just been killed.
  return (
    tracer.traces.get(id) ??
    tracer.record({ ...facts, hash, method, invoice, legs, id, status, reason, code })
  );
}

/** Gives a meeting point to each payee that has none, so that a lab's user need not. */
export async function giveMeetingPoints(lab: Lab, payees: readonly LabNode[]): Promise<void> {
  const lacking = [...new Set(payees)].filter(
    ({ state, config }) => quotedMeetingPoints(state, config).length === 0,
  );
  if (lacking.length === 0) return;
  for (const payee of lacking)
    await payee.call("makemeetingpoint", { name: basename(payee.folder) });
  const who = lacking.length === 1 ? quoted(lacking[0]!.name) : `Each of ${lacking.length} nodes`;
  lab.tell({ level: "info", text: `${who} had no meeting point, and now hosts one.` });
  await settle(lab);
}
