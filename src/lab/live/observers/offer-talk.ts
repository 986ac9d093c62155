// The messages of a payment by offer that are no HTLCs: the request for an invoice, its answer, and
// the searches for a way to a blinded path. No message names its payment, so each is followed with
// the keys of the lab's nodes, or looked up at the node where it began.
import type { Hex } from "../../../base/bytes.js";
import type { StateView } from "../../../core/kernel/state.js";
import type { InvoiceWait } from "../../../core/records/memory/offers.js";
import { nextNodeOf } from "../../../core/routing/blinded/named-nodes.js";
import { openMessage, type Envelope } from "../../../wire/blinding/onion-message.js";
import { INVOICE_ERROR_TYPE } from "../../../wire/bolt12/invoice-error.js";
import type { Offer } from "../../../wire/bolt12/offer.js";
import { hexOf } from "../../../wire/bolt12/records.js";
import type { Message } from "../../../wire/messages/messages.js";
import type { Move } from "../../report/traffic.js";
import type { LabNode } from "../lab-node.js";

/** Far more than a message's way has in a lab. */
const HOPS_MAX = 64;

/** One message from end to end, or one search. */
interface Errand extends Pick<Move, "routeId" | "cargo"> {
  readonly paymentId: Hex;
}

type Hop = Pick<Move, "letter" | "nextKey"> & { readonly next?: Envelope };

export class OfferTalk {
  /** By a search's id, or the path key of a message's next hop together with its onion. */
  private readonly errands = new Map<Hex, Errand>();
  private readonly paymentsByReplyPath = new Map<Hex, Hex>();
  private readonly offers = new Map<Hex, Offer>();

  constructor(private readonly nodeWithKey: (key: Hex | undefined) => LabNode | undefined) {}

  /** `peer` is absent if it is outside the lab. */
  onSend(
    node: LabNode,
    peer: LabNode | undefined,
    message: Message,
  ): (Errand & Omit<Move, "from" | "to">) | undefined {
    if (message.kind === "lead_seek") {
      const { id, key: goalKey, amountMsat } = message;
      const errand = this.errands.get(id) ?? this.beginSearch(node.state, message);
      return errand && { ...errand, kind: "ask", goalKey, amountMsat };
    }
    if (message.kind === "lead_answer") {
      const { id, leadIn } = message;
      const errand = this.errands.get(id);
      return errand && { ...errand, kind: leadIn ? "way" : "no-way", leadIn };
    }
    if (message.kind !== "onion_message") return undefined;
    const errand = this.errands.get(nameOf(message)) ?? this.beginMessage(node, peer, message);
    if (!errand) return undefined;
    const { next, letter, nextKey } = hopAt(peer, message);
    if (next) this.errands.set(nameOf(next), errand);
    if (letter?.replyPath) this.paymentsByReplyPath.set(letter.replyPath.pathKey, errand.paymentId);
    return { ...errand, kind: "message", letter, nextKey };
  }

  /** As the payer has read it. */
  offerOf(paymentId: Hex): Offer | undefined {
    return this.offers.get(paymentId);
  }

  forget(paymentId: Hex): void {
    this.offers.delete(paymentId);
    for (const [name, errand] of this.errands)
      if (errand.paymentId === paymentId) this.errands.delete(name);
    for (const [key, id] of this.paymentsByReplyPath)
      if (id === paymentId) this.paymentsByReplyPath.delete(key);
  }

  private requestOf({ id, order }: InvoiceWait, routeId: Hex): Errand {
    this.offers.set(id, order.offer);
    return { paymentId: id, routeId, cargo: "request" };
  }

  private beginSearch(state: StateView, { id, pathKey }: Message<"lead_seek">): Errand | undefined {
    const { replyPathId } =
      state.waitingMessages.all().find(({ awaited }) => awaited === id)?.message ?? {};
    const wait = state.invoiceWaits.all().find(({ replyId }) => replyId === replyPathId);
    const answered = this.paymentsByReplyPath.get(pathKey);
    const sending = state.onionPayments
      .all()
      .find(({ awaitedLeadIns }) => awaitedLeadIns?.some(({ searchId }) => searchId === id));
    const paymentId = sending?.id ?? answered;
    const errand: Errand | undefined = wait
      ? this.requestOf(wait, id)
      : paymentId === undefined
        ? undefined
        : { paymentId, routeId: id, cargo: sending ? undefined : "invoice" };
    if (errand) this.errands.set(id, errand);
    return errand;
  }

  private beginMessage(
    { state }: LabNode,
    peer: LabNode | undefined,
    envelope: Envelope,
  ): Errand | undefined {
    if (state.invoiceWaits.size + this.paymentsByReplyPath.size === 0) return undefined;
    const routeId = nameOf(envelope);
    let hop: Hop = { next: envelope };
    let answered: Hex | undefined;
    for (let at = peer, count = 0; hop.next && count < HOPS_MAX; count++) {
      answered ??= this.paymentsByReplyPath.get(hop.next.pathKey);
      hop = hopAt(at, hop.next);
      at = this.nodeWithKey(hop.nextKey);
    }
    const { content } = hop.letter ?? {};
    if (answered) {
      const cargo = content?.type === INVOICE_ERROR_TYPE ? "refusal" : "invoice";
      return { paymentId: answered, routeId, cargo };
    }
    // Of one that leaves the lab we cannot read the end. It is taken for the latest request.
    const wait = state.invoiceWaits
      .all()
      .findLast(({ request }) => !hop.letter || content?.bytes === hexOf(request));
    return wait && this.requestOf(wait, routeId);
  }
}

const nameOf = ({ pathKey, onion }: Envelope): Hex => pathKey + onion.slice(0, 68);

/** What the node makes of the message. A path may name it several times in a row. */
function hopAt(node: LabNode | undefined, envelope: Envelope): Hop {
  const opened = node && openMessage(envelope, node.config.privateKey);
  if (!node || !opened?.ok) return {};
  const message = opened.value;
  if (message.kind === "final") return { letter: message.letter };
  const nextKey = nextNodeOf(node.state, message.data);
  return nextKey === node.config.publicKey
    ? hopAt(node, message.next)
    : { nextKey, next: message.next };
}
