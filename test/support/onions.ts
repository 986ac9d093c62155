// Steps that stories about onion payments share.
import { expect } from "vitest";
import { valueOrThrow } from "../../src/base/errors.js";
import { addHtlc } from "../../src/core/channels/htlcs.js";
import { shortIdOfChannel } from "../../src/core/channels/short-ids.js";
import { readInvoice } from "../../src/wire/invoice/read-invoice.js";
import { writeInvoice } from "../../src/wire/invoice/write-invoice.js";
import { readFailure } from "../../src/wire/onion/failure.js";
import { buildOnion } from "../../src/wire/onion/packet.js";
import { encodePayload } from "../../src/wire/onion/payload.js";
import { Story, type Person } from "./story.js";

const GOSSIP_MS = 5_000;

export const shortId = (person: Person, link, position = 0) =>
  shortIdOfChannel(person.channel(link, position));

/** Lets every public channel be announced, and every node hear of it. */
export async function announce(story: Story) {
  await story.mine(6);
  await story.wait(GOSSIP_MS);
  await story.quiet();
}

/** Each entry is the funder, its peer and the amount of a public Lightning channel. */
export async function publicNetwork(channels, seed = 1) {
  const story = new Story(seed);
  const people: Record<string, Person> = {};
  for (const [from, to, amountSat] of channels) {
    for (const name of [from, to]) people[name] ??= await story.node(name, { marginBlocks: 1 });
    await story.channel(people[from], people[to], amountSat, "lightning");
  }
  await announce(story);
  return { story, ...people } as { story: Story } & Record<string, Person>;
}

export async function paysInvoice(payer: Person, invoice, more = {}) {
  const paid = await payer.pay(invoice, more);
  expect(paid, paid.reason).toMatchObject({ status: "committed", hash: invoice.hash });
  return paid;
}

/** The payee's invoice, with other fields. */
export function rewritten(payee: Person, invoice, fields) {
  return valueOrThrow(
    readInvoice(writeInvoice({ ...invoice, ...fields }, payee.sim.config.privateKey)),
  );
}

/** Offers a lock with an onion of the test's own making, and gives the failure that comes back, if any. */
export async function offerOnion(payer: Person, link, lock, hops) {
  const { story } = payer;
  const payloads = hops.map(([person, payload]) => ({
    key: person.key,
    payload: encodePayload(payload),
  }));
  const { onion, secrets } = valueOrThrow(
    buildOnion(payloads, story.world.random.hex(32), lock.hash),
  );
  const expiryBlocks = lock.expiryHeight - story.chain.height;
  const start = story.sent.length;
  story.stopCheckingBooks();
  expect(
    await payer.perform((step) =>
      addHtlc(step, payer.channel(link).id, { onion, expiryBlocks, ...lock }),
    ),
  ).toBeDefined();
  await story.quiet();
  const failed = story.sent
    .slice(start)
    .find(({ to, kind }) => to === payer.name && /_fail/.test(kind));
  if (!failed) return undefined;
  const read = readFailure(secrets, failed.failure ?? "");
  return read ? { by: hops[read.position][0].name, code: read.failure.code } : failed;
}
