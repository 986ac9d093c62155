// Lets Bob close as other software does. His node is kept out of it, and the test signs for him.
import type { Sat } from "../../src/bitcoin/amount.js";
import { buildClosing, buildSimpleClosing } from "../../src/bitcoin/lightning/closing.js";
import { signInput, verifyInput } from "../../src/bitcoin/lightning/signing.js";
import { fundingInput } from "../../src/core/channels/lightning/commitments.js";
import { secretsOf } from "../../src/core/channels/lightning/secrets.js";
import { storedFirst } from "../../src/lab/sim/audits/stored-first.js";
import { bitsOf, featuresOf } from "../../src/wire/features.js";
import { paysInvoice } from "./onions.js";
import { Story, type AnyMessage, type Person } from "./story.js";

export const BITS = { amiko: 301, simpleClose: 61 };
export const TAPROOT_SCRIPT = `5120${"ab".repeat(32)}`;

interface PairOptions {
  funder?: string;
  paidSat?: number;
  without?: number[];
  script?: string;
  upfrontScript?: string;
  dustLimitSat?: Sat;
}

/**
 * A channel of 100,000 satoshi, of which the funder has paid `paidSat`. Neither node hears of the
 * features in `without`. `peer.script` and `peer.upfrontScript` replace Bob's own.
 */
export async function closingPair({
  funder = "alice",
  paidSat = 30_000,
  without = [BITS.amiko, BITS.simpleClose],
  ...terms
}: PairOptions = {}) {
  const story = new Story();
  const [alice, bob] = [await story.node("alice"), await story.node("bob")];
  const peer = { ...terms, isScripted: false, heard: [] as AnyMessage[], sign, verifies, say };
  const isOffer = ({ kind }) => kind.startsWith("closing_");
  const scripted = new Set();

  function fromBob(message) {
    const { kind } = message;
    if (isOffer(message) && peer.isScripted && !scripted.delete(`${kind} ${message.feeSat}`))
      return [];
    if (kind === "shutdown") return [{ ...message, script: peer.script ?? message.script }];
    if (kind !== "open_channel" && kind !== "accept_channel") return [message];
    return [{ ...message, shutdownScript: peer.upfrontScript ?? "" }];
  }

  story.world.tamper = (from, _to, message) => {
    if (message.kind === "init") {
      const bits = bitsOf(message.features).filter((bit) => !without.includes(bit));
      return [{ ...message, features: featuresOf(bits) }];
    }
    if (from === bob.sim) return fromBob(message);
    if (!isOffer(message) || !peer.isScripted) return [message];
    peer.heard.push(message as AnyMessage);
    return [];
  };
  await alice.connect(bob, { name: "bob" });
  const [link] = bob.state.links.all().map(({ name }) => name);
  const deposit = { type: "lightning", private: true };
  if (funder === "alice") await alice.deposit("bob", 100_000, deposit);
  else await bob.deposit(link, 100_000, deposit);
  const [payer, payee] = funder === "alice" ? [alice, bob] : [bob, alice];
  if (paidSat > 0) await paysInvoice(payer, await payee.invoice(paidSat));
  // No commitment is signed from here on, so only Alice's idea of Bob's limit matters.
  const { dustLimitSat } = terms;
  if (dustLimitSat) {
    await alice.perform(({ state }) => {
      const { id, theirs } = alice.channel("bob");
      state.lightningChannels.update(id, { theirs: { ...theirs, dustLimitSat } });
    });
  }
  const { id: channelId, funding } = alice.channel("bob");

  /** A close that pays these amounts. An absent one has no output. With a lock time, it is a simple one. */
  function closing({ aliceSat, bobSat, lockTime }) {
    const channel = bob.channel(link);
    const outputs = [
      { script: alice.channel("bob").sweepScript, amountSat: aliceSat },
      { script: peer.script ?? channel.sweepScript, amountSat: bobSat },
    ].filter(({ amountSat }) => amountSat !== undefined);
    return lockTime === undefined
      ? buildClosing(funding, outputs)
      : buildSimpleClosing(funding, outputs, lockTime);
  }

  function sign(amounts) {
    const channel = bob.channel(link);
    const key = secretsOf(bob.sim.config, channel).funding;
    return signInput(closing(amounts), fundingInput(channel), key);
  }

  /** Whether Alice's signature is for that close. */
  function verifies(signature, amounts) {
    const channel = bob.channel(link);
    const key = channel.theirs.basepoints.funding;
    return verifyInput(closing(amounts), fundingInput(channel), signature, key);
  }

  function say(message) {
    scripted.add(`${message.kind} ${message.feeSat}`);
    return bob.send(link, { channelId, ...message });
  }

  /** Alice withdraws, and Bob's node answers no more than her `shutdown`. */
  async function scriptBob(more = {}) {
    peer.isScripted = true;
    story.chain.isSlow = true;
    story.stopCheckingBooks();
    story.world.observers.delete(storedFirst);
    const withdrawing = alice.beginWithdrawal("bob", more);
    await story.wait(500);
    return { withdrawing };
  }

  return { story, alice, bob, link, peer, scriptBob };
}

/** What the wallet gains from the blocks that follow. */
export async function gainOnChain(story: Story, person: Person) {
  const beforeSat = person.walletSat;
  await story.mine(6);
  return person.walletSat - beforeSat;
}
