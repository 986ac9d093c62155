import { expect, test } from "vitest";
import { aliceAndBob } from "../../support/lightning.js";

// Its lock is still on a commitment then. Were it to expire there, the payee would have to close.
test.each(["alice", "bob"])(
  "%s can mine past a lock's expiry as soon as it is paid",
  async (name) => {
    const { story, alice, bob } = await aliceAndBob();
    story.world.delays.wireMs = () => 200;
    const url = await bob.request(1_000);
    expect(await alice.run("pay", { url })).toMatchObject({ status: "committed" });
    await { alice, bob }[name].run("mine", { blocks: 50 });
    await story.quiet();
    expect([alice.channel("bob").phase.name, bob.channel("alice").phase.name]).toEqual([
      "normal",
      "normal",
    ]);
  },
);
