// Lets an Amiko Pay node play other software, by changing what it says.
import { bitsOf, evenBitOf, featuresOf } from "../../src/wire/features.js";
import { Story } from "./story.js";

/** An `init` that does not offer these features. Other messages stay as they are. */
export function withoutFeatures(message, ...features) {
  if (message.kind !== "init") return message;
  const dropped = features.map((feature) => evenBitOf(feature) + 1);
  const bits = bitsOf(message.features).filter((bit) => !dropped.includes(bit));
  return { ...message, features: featuresOf(bits) };
}

/** Alice is connected to Bob, whose messages go through `change` as in `Story.cheat`. */
export async function aliceAndOther(change = () => undefined, bobsSettings = {}) {
  const story = new Story();
  const [alice, bob] = [await story.node("alice"), await story.node("bob", bobsSettings)];
  story.cheat(bob, change);
  await alice.connect(bob, { name: "bob" });
  await story.quiet();
  const deposit = (amountSat, more = {}) =>
    alice.run("deposit", { link: "bob", amountSat: BigInt(amountSat), type: "lightning", ...more });
  return { story, alice, bob, deposit, bobsLink: bob.state.links.all()[0].name };
}
