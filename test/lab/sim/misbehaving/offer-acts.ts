// Mallory as a false payer and a false payee of offers. Each node has one, which is paid again and again.
import { fromHex, toHex } from "../../../../src/base/bytes.js";
import { SUPPLY_MAX_MSAT } from "../../../../src/bitcoin/amount.js";
import { GENESIS_HASH } from "../../../../src/bitcoin/chain-identity.js";
import { curve } from "../../../../src/bitcoin/curve.js";
import { hashOfSecret } from "../../../../src/bitcoin/hash.js";
import {
  preimageOfTicket,
  writeTicket,
} from "../../../../src/core/payments/offers/invoice-ticket.js";
import {
  answerOfferOrder,
  beginOfferPayment,
} from "../../../../src/core/payments/offers/offer-payment.js";
import { signingKeyOf } from "../../../../src/core/payments/offers/own-offers.js";
import { sendOrder } from "../../../../src/core/payments/outgoing/onion-payment.js";
import { SELF } from "../../../../src/core/records/schemas/tables.js";
import { ownPaymentPaths } from "../../../../src/core/routing/blinded/own-paths.js";
import { targetOfPaths } from "../../../../src/core/routing/blinded/target.js";
import { sendMessage } from "../../../../src/core/routing/messages/send.js";
import { demand } from "../../../../src/lab/sim/audits/demand.js";
import { openMessage } from "../../../../src/wire/blinding/onion-message.js";
import {
  INVOICE_ERROR_TYPE,
  writeInvoiceError,
} from "../../../../src/wire/bolt12/invoice-error.js";
import {
  INVOICE_REQUEST_TYPE,
  readInvoiceRequest,
  writeInvoiceRequest,
} from "../../../../src/wire/bolt12/invoice-request.js";
import {
  INVOICE_TYPE,
  readOfferInvoice,
  writeOfferInvoice,
} from "../../../../src/wire/bolt12/invoice.js";
import { decodeOffer } from "../../../../src/wire/bolt12/offer.js";
import { hexOf } from "../../../../src/wire/bolt12/records.js";
import type { Untyped } from "../../../support/loose.js";

const PRICE_MSAT = 700_000n;

async function offerOf({ random }, payee) {
  const isPublic = random.chance(0.3);
  const terms = { amountSat: PRICE_MSAT / 1_000n, description: "Tea", public: isPublic };
  const { offer } = await payee.run("createoffer", { ...terms, externalId: `tea ${isPublic}` });
  return decodeOffer(offer).value;
}

/** What a message that ends at her holds, if it is of this type. */
function letterIn({ mallory }, message, type) {
  if (message.kind !== "onion_message") return undefined;
  const opened: Untyped = openMessage(message, mallory.sim.config.privateKey);
  return opened.value?.letter?.content?.type === type ? opened.value.letter : undefined;
}

/** Her node would take the money for it. Most have one term that the payer has not agreed to. */
function herInvoice({ random }, step, offer, request) {
  const { invoiceDesk, offers } = step.state;
  const allowance = { left: 500, atMs: step.steadyMs };
  const desk = invoiceDesk.get(SELF) ?? { secret: random.hex(32), signed: 0, allowance };
  invoiceDesk.put(SELF, { ...desk, signed: desk.signed + 1 });
  const flaw = random.pick(["none", "none", "none", "amount", "key", "expired", "fee", "request"]);
  const amountMsat = flaw === "amount" ? random.pick([1n, 20n * PRICE_MSAT]) : PRICE_MSAT;
  const ticket = writeTicket({
    ...{ offerId: offer.offerId, serial: desk.signed, amountMsat },
    untilSteadyMs: Math.floor(step.steadyMs) + 3_600_000,
  });
  const paths = ownPaymentPaths(step, { amountMsat, pathId: ticket, lifetimeSeconds: 3_600 });
  const dear = {
    baseMsat: random.pick([10_001n, 2n ** 32n - 1n]),
    marginBlocks: random.pick([50, 65_535]),
  };
  const key =
    flaw === "key"
      ? fromHex(random.hex(32))
      : signingKeyOf(step.config, offers.get(offer.offerId)?.secret);
  const terms: Untyped = {
    paths: paths.map(({ path, payInfo }) => ({
      path,
      payInfo: { ...payInfo, ...(flaw === "fee" && dear) },
    })),
    createdAtSeconds: Math.floor(step.nowMs / 1_000) - (flaw === "expired" ? 7_200 : 0),
    ...{ amountMsat, expirySeconds: 3_600, mayBeSplit: true },
    hash: hashOfSecret(preimageOfTicket(desk, ticket)),
    payeeKey: toHex(curve().publicKey(key)),
  };
  const records = flaw === "request" ? herRequest({ random }, offer) : request.records;
  return { type: INVOICE_TYPE, bytes: hexOf(writeOfferInvoice(records, terms, key)) };
}

function herRequest({ random }, offer, wish = {}) {
  const usual = { payerMetadata: random.hex(16), chain: GENESIS_HASH.regtest };
  return writeInvoiceRequest(offer, { ...usual, ...wish }, fromHex(random.hex(32)));
}

/** Her node pays that invoice, in the place of the one that it would ask for. */
function payAnyway(step, offer, invoice) {
  const limits = { feeCapMsat: 50_000n, expiryMaxBlocks: 2_016 };
  const { amountMsat, hash } = invoice;
  const order: Untyped = { offer, amountMsat, limits };
  const { value: id } = beginOfferPayment(step, order) as Untyped;
  answerOfferOrder(step, id, order, "yes");
  if (!step.state.invoiceWaits.get(id)) return;
  step.state.invoiceWaits.delete(id);
  step.state.payments.update(id, { hash });
  sendOrder(step, id, { ...order, target: targetOfPaths(step, invoice) }, { hash });
}

export const offerActs = ({ command, inHerNode }) => ({
  /** She may be its payer, its payee, or a node on its way. */
  async payOffer(scene) {
    const { random, honest, mallory } = scene;
    const payee = random.pick([...honest, mallory]);
    const payer = random.pick([...honest, mallory].filter((each) => each !== payee));
    command(scene, payer, "pay", { url: await offerOf(scene, payee) });
  },

  /** She answers one request several times: with true invoices, false ones and refusals. */
  async falsePayee(scene, victim) {
    const { random, wire, story, mallory } = scene;
    const offer = await offerOf(scene, mallory);
    wire.intercept = (message) => {
      const { content, replyPath } = letterIn(scene, message, INVOICE_REQUEST_TYPE) ?? {};
      if (!replyPath) return false;
      const request = readInvoiceRequest(content.bytes).value;
      const answer = (step) => {
        const whole = random.chance(0.1)
          ? { type: INVOICE_ERROR_TYPE, bytes: writeInvoiceError({ text: "No\u001b[2J" }) }
          : herInvoice(scene, step, offer, request);
        const bytes = whole.bytes.slice(0, random.chance(0.1) ? -2 : undefined);
        sendMessage(step, replyPath, { content: { ...whole, bytes } });
      };
      for (const delayMs of [0, random.pick([0, 30]), random.anyOrderUpTo(3_000)])
        story.world.schedule.timer(
          delayMs,
          () => mallory.sim.isRunning && inHerNode(scene, answer),
        );
      return true;
    };
    command(scene, victim, "pay", { url: offer });
    await story.wait(3_500);
    wire.intercept = () => false;
    for (const { method, direction, status, amountMsat } of victim.log) {
      const isPaid = method === "bolt12" && direction === "sent" && status === "committed";
      demand(
        !isPaid || amountMsat === PRICE_MSAT,
        `${victim.name} paid ${amountMsat} for an offer.`,
      );
    }
  },

  /** She asks for invoices on odd terms, pays few of them, and one of those again or in part. */
  async falsePayer(scene) {
    const { random, wire, story, honest } = scene;
    const payee = random.pick(honest);
    const offer = await offerOf(scene, payee);
    const invoices = [];
    wire.intercept = (message) => {
      const letter = letterIn(scene, message, INVOICE_TYPE);
      const invoice = letter && readOfferInvoice(letter.content.bytes).value;
      if (invoice && invoice.amountMsat <= PRICE_MSAT) invoices.push(invoice);
      return letter !== undefined;
    };
    const odd = [
      ...[1n, PRICE_MSAT - 1n, SUPPLY_MAX_MSAT].map((requestedMsat) => ({ requestedMsat })),
      ...[0n, 2n ** 63n].map((quantity) => ({ quantity })),
      ...[{ chain: GENESIS_HASH.testnet }, { payerNote: "é".repeat(300) }],
    ];
    for (const wish of [{}, {}, random.pick(odd), random.pick(odd)]) {
      const content = { type: INVOICE_REQUEST_TYPE, bytes: hexOf(herRequest(scene, offer, wish)) };
      const way = random.pick(offer.paths ?? [offer.issuerKey]);
      inHerNode(scene, (step) => sendMessage(step, way, { content, replyPathId: random.hex(16) }));
    }
    await story.wait(1_000);
    wire.intercept = () => false;
    const invoice = random.pick(invoices);
    for (let count = 0; invoice && count < 3; count++) {
      const amountMsat = random.chance(0.2) ? invoice.amountMsat - 1n : invoice.amountMsat;
      inHerNode(scene, (step) => payAnyway(step, offer, { ...invoice, amountMsat }));
      await story.wait(random.pick([0, 2_000]));
    }
    for (const { method, direction, status, amountMsat } of payee.log) {
      const isTaken = method === "bolt12" && direction === "received" && status === "committed";
      demand(!isTaken || amountMsat >= PRICE_MSAT, `${payee.name} sold for ${amountMsat} msat.`);
    }
  },
});
