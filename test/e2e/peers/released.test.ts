import { resolve } from "node:path";
import { expect, test } from "vitest";
import { asProcess } from "../../support/as-process.js";
import { expectBalances, link, pay, testNetwork, untilClosed } from "../../support/nodes.js";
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
});
