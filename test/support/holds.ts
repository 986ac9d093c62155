// Steps that stories about hold invoices share.
import { expect } from "vitest";
import { hashOfSecret } from "../../src/bitcoin/hash.js";
import { onNodeEvent } from "../../src/commands/views/events.js";
import type { Untyped } from "./loose.js";
import type { Person } from "./story.js";

export const PREIMAGE = "5e".repeat(32);
export const HASH = hashOfSecret(PREIMAGE);

export const holdInvoice = (payee: Person, amountSat, more = {}) =>
  payee.invoice(amountSat, { hold: true, hash: HASH, ...more });

export const statusAt = (person: Person, type, id = HASH) => person.run("lookup", { id, type });

/** The payer's command has given up waiting by the time that this resolves. */
export async function hold(payer: Person, payee: Person, amountSat, more = {}) {
  const invoice = await holdInvoice(payee, amountSat, more);
  expect(await payer.pay(invoice)).toMatchObject({ status: "pending" });
  const held = await statusAt(payee, "received");
  expect(held).toMatchObject({ status: "held", amount: amountSat });
  return { invoice, untilHeight: held.heldUntilBlock };
}

export async function settle(payee: Person, more = {}) {
  const settled = await payee.run("settle", { preimage: PREIMAGE, ...more });
  await payee.story.quiet();
  return settled;
}

export function eventsOf(person: Person) {
  const events: Untyped[] = [];
  onNodeEvent(person.sim.node, (event) => events.push(event));
  return events;
}
