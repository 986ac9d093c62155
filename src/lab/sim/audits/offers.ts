// Checks that no request for an invoice is paid twice, that no invoice is taken twice, and that a
// request which is not paid leaves nothing with its payee.
import type { Hex } from "../../../base/bytes.js";
import { findHtlc } from "../../../core/channels/ledger/ledger.js";
import type { Channel } from "../../../core/records/channel-records.js";
import { recordToJson } from "../../../core/records/read.js";
import type { FinishedPayment } from "../../../core/records/schemas/history.js";
import type { Payment } from "../../../core/records/schemas/payment.js";
import { openMessage } from "../../../wire/blinding/onion-message.js";
import { INVOICE_REQUEST_TYPE, readInvoiceRequest } from "../../../wire/bolt12/invoice-request.js";
import { INVOICE_TYPE, readOfferInvoice } from "../../../wire/bolt12/invoice.js";
import { hexOf, recordsWithin, REQUEST_TYPES } from "../../../wire/bolt12/records.js";
import type { Message } from "../../../wire/messages/messages.js";
import type { SimNode } from "../world/sim-node.js";
import type { Observer, World } from "../world/world.js";
import type { ChainAudit } from "./chain-audit.js";
import { demand } from "./demand.js";
import { rowsOf } from "./stored-rows.js";

/** A request that has reached its payee, and the hashes of the invoices that came back for it. */
interface Asked {
  readonly payee: SimNode;
  readonly payerKey: Hex;
  readonly hashes: Set<Hex>;
}

export class OfferAudit implements Observer {
  /** By the request's fields, which each of its invoices repeats. */
  private readonly requests = new Map<Hex, Asked>();
  private readonly lockedHashes = new Set<Hex>();
  /** A payment by offer makes one request. */
  private readonly hashesByPayment = new Map<Hex, Hex>();

  /** The `cheat` is not judged. */
  constructor(
    private readonly world: World,
    private readonly audit: ChainAudit,
    private readonly cheat?: SimNode,
  ) {}

  onSend(from: SimNode, to: SimNode, message: Message): void {
    if (message.kind === "onion_message") return this.onMessage(to, message);
    if (message.kind !== "iou_add" && message.kind !== "update_add_htlc") return;
    const { channelId, id, hash } = message;
    this.lockedHashes.add(hash);
    const channel = from !== this.cheat && from.disk.get<Channel>("channels", channelId);
    const origin = channel && findHtlc(channel.ledger, "ours", id)?.origin;
    if (!origin || origin.kind !== "payment") return;
    if (from.disk.get<Payment>("payments", origin.paymentId)?.method !== "bolt12") return;
    const first = this.hashesByPayment.get(origin.paymentId) ?? hash;
    demand(first === hash, `${from.name} has paid two invoices for one request.`);
    this.hashesByPayment.set(origin.paymentId, hash);
  }

  checkAtRest(): void {
    for (const asked of this.requests.values()) this.checkNothingStored(asked);
    for (const node of this.world.nodes) {
      if (node === this.cheat) continue;
      const rows = [...rowsOf(node.disk), ...this.audit.records.lostRowsOf(node)];
      const payments = rows.filter((row) => row.kind === "payment").map(({ data }) => data);
      checkTakenOnce(node, payments);
    }
  }

  private onMessage(to: SimNode, message: Message<"onion_message">): void {
    const opened = openMessage(message, to.config.privateKey);
    const content = opened.ok && opened.value.kind === "final" && opened.value.letter.content;
    if (!content) return;
    const request = content.type === INVOICE_REQUEST_TYPE && readInvoiceRequest(content.bytes);
    if (request && request.ok && to !== this.cheat) {
      const { records, payerKey } = request.value;
      const name = hexOf(recordsWithin(records, REQUEST_TYPES));
      if (!this.requests.has(name))
        this.requests.set(name, { payee: to, payerKey, hashes: new Set() });
    }
    const invoice = content.type === INVOICE_TYPE && readOfferInvoice(content.bytes);
    if (!invoice || !invoice.ok) return;
    const asked = this.requests.get(hexOf(recordsWithin(invoice.value.records, REQUEST_TYPES)));
    if (!asked) return;
    asked.hashes.add(invoice.value.hash);
    this.checkNothingStored(asked);
  }

  private checkNothingStored({ payee, payerKey, hashes }: Asked): void {
    const unpaid = [...hashes].filter((hash) => !this.lockedHashes.has(hash));
    if (!payee.isRunning) return;
    const marks = unpaid.length === hashes.size ? [payerKey, ...unpaid] : unpaid;
    const stored = recordToJson([payee.state.storedRecords(), rowsOf(payee.disk)]);
    demand(
      marks.every((mark) => !stored.includes(mark)),
      `${payee.name} has stored a request for an invoice that was never paid.`,
    );
  }
}

/** Rows that were lost with old files count too: that money was taken all the same. */
function checkTakenOnce({ name }: SimNode, payments: readonly FinishedPayment[]): void {
  const idsByHash = new Map<Hex | undefined, Hex>();
  for (const { id, hash, method, direction, status } of payments) {
    if (method !== "bolt12" || direction !== "received" || status !== "committed") continue;
    demand((idsByHash.get(hash) ?? id) === id, `${name} has taken an offer's invoice twice.`);
    idsByHash.set(hash, id);
  }
}
