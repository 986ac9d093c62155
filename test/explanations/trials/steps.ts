// What the trials share. A trial gives, or throws, whatever tells the user how its payment went.
import type { Untyped } from "../../support/loose.js";
import { offerOf } from "../../support/offers.js";
import { announce } from "../../support/onions.js";
import type { Person, Story } from "../../support/story.js";

export type Trials = Record<string, (story: Story) => Promise<Untyped>>;

export const METHODS = {
  request: async (payee, amountSat) => ["pay", { url: await payee.request(amountSat) }],
  invoice: async (payee, amountSat) => ["pay", { url: await payee.invoice(amountSat) }],
  offer: async (payee, amountSat) => ["pay", { url: await offerOf(payee, amountSat) }],
  keysend: async (payee, amountSat) => ["keysend", keysendTo(payee, amountSat)],
};

export const keysendTo = (payee, amountSat, more = {}) => ({
  node: payee.key,
  amountSat: BigInt(amountSat),
  ...more,
});

/** Alice, Bob and Carol, with channels of 100,000 of these kinds. The last hosts "MP". */
export async function line(story: Story, ...types: string[]) {
  const names = ["alice", "bob", "carol"].slice(0, types.length + 1);
  const [alice, bob, carol] = await story.line(names, 100_000, { types, marginBlocks: 1 });
  if (types.includes("lightning")) await announce(story);
  else await story.wait(2_000);
  return { alice, bob, carol };
}

export async function linked(story: Story) {
  const [alice, bob] = [await story.node("alice"), await story.node("bob", { hosts: ["MP"] })];
  await story.link(alice, bob);
  return { alice, bob };
}

/** A line from Alice by Bob, a host and Dave to Carol, whose settings name the host's "hub". */
export async function withOutsideHost(story: Story) {
  const [alice, bob] = await story.line(["alice", "bob"]);
  const carol = await story.node("carol", { external: ["hub"] });
  const host = await story.node("host", { hosts: ["hub"] });
  const dave = await story.node("dave");
  await story.channel(bob, host, 100_000);
  await story.channel(host, dave, 10_000);
  await story.channel(dave, carol, 20_000);
  await story.wait(5_000);
  return { alice, bob, carol, dave, host };
}

/** The node accepts Lightning channels on other terms, as other software does. */
export const acceptOn = (story: Story, person: Person, terms) =>
  story.cheat(person, (each) => each.kind === "accept_channel" && [{ ...each, ...terms }]);

export const drop = (story: Story, person: Person, kind) =>
  story.cheat(person, (each) => each.kind === kind && []);

export const never = () => new Promise<boolean>(() => {});

/** Pays, and has something happen while the payer's user is being asked. */
export async function payAfter(payer: Person, url, meanwhile: () => Promise<unknown>) {
  let answer;
  const paying = payer.begin("pay", { url }, () => new Promise((resolve) => (answer = resolve)));
  await payer.story.world.runUntil(() => answer !== undefined);
  await meanwhile();
  answer(true);
  const paid = await payer.story.world.complete(paying);
  await payer.story.quiet();
  return paid;
}

/** The latest payment that was cancelled. */
export async function lastEnding(person: Person) {
  await person.story.quiet();
  return (await person.run("history")).findLast(({ code }) => code) ?? {};
}

/** The node notices that at the next block. */
export async function stopBitcoind(person: Person) {
  person.story.chain.downFor.add(person.sim.host);
  await person.story.mine();
}
