// Lets an Amiko Pay node play other software, by changing what it says.
import { withoutFeatures } from "./features.js";
import { Story } from "./story.js";

export { withoutFeatures };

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
