import { resolve } from "node:path";
import { expect, test } from "vitest";
import { asProcess } from "../../support/as-process.js";
import {
  eventually,
  expectBalances,
  link,
  pay,
  testNetwork,
  untilClosed,
} from "../../support/nodes.js";
import { describeWith } from "../../support/outside.js";
import { startAmiko } from "./amiko.js";
import { describeStories } from "./stories.js";

describeWith("released", "the released version", () => {
  const program = [process.execPath, resolve(process.env.AMIKOPAY_RELEASED)];

  describeStories({
    start: (surroundings) => startAmiko(surroundings, program),
    dustLimitSat: 354,
    channelMaxSat: 16_777_215,
  });

  test.each([
    ["old", "old"],
    ["old", "new"],
    ["new", "old"],
    ["new", "new"],
  ])("on a link by URL, the %s node owes, and the %s one withdraws", async (debtor, closer) => {
    const network = testNetwork(asProcess);
    const nodes = {
      old: await network.add("old").start({ program }),
      new: await network.add("new").start(),
    };
    const [payer, payee] = debtor === "old" ? [nodes.old, nodes.new] : [nodes.new, nodes.old];
    await link(payer, payee, 100_000);
    await payee.run("makemeetingpoint shop");
    await pay(payer, payee, 30_000);
    await expectBalances([payer, 70_000], [payee, 30_000]);

    const beforeSat = await payee.walletSat();
    await nodes[closer].json(`withdraw ${closer === "old" ? "new" : "old"} 0 --yes`);
    await payer.run("mine 6");
    await untilClosed(payer, payee);
    expect(await payee.walletSat()).toBe(beforeSat + 30_000);
  });

  test.each([
    ["old", "new", "new"],
    ["new", "old", "new"],
    ["new", "new", "old"],
  ])("with fees announced, %s pays through %s to %s", async (...versions) => {
    const network = testNetwork(asProcess);
    const nodes = [];
    for (const [position, name] of ["alice", "bob", "carol"].entries())
      nodes.push(await network.add(name).start(versions[position] === "old" ? { program } : {}));
    const [alice, bob, carol] = nodes;
    await link(alice, bob, 100_000);
    await link(bob, carol, 100_000);
    for (const [node, peer] of [
      [alice, bob],
      [bob, alice],
      [bob, carol],
      [carol, bob],
    ])
      await node.run(`setfee ${peer.name} 1000 100`);
    // Each end then hears of a priced way through Bob.
    await alice.run("makemeetingpoint home");
    await carol.run("makemeetingpoint shop");
    for (const end of [alice, carol]) {
      await eventually(async () =>
        expect((await end.json("list")).announcedMeetingPoints).toMatchObject([{ distance: 2 }]),
      );
    }

    expect(await pay(alice, carol, 30_000)).toMatchObject({ feeMsat: "4000" });
    expect(await pay(carol, alice, 10_000)).toMatchObject({ feeMsat: "2000" });
  });
});
