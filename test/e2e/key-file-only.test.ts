import { readdirSync, rmSync } from "node:fs";
import { expect, onTestFinished, test } from "vitest";
import { startBitcoind } from "../support/bitcoind.js";
import { asProcess } from "../support/launch.js";
import { aliceAndBob, eventually, link, onRegtest, pay, testNetwork } from "../support/nodes.js";
import { describeWith } from "../support/outside.js";

async function wipe(node) {
  await node.kill();
  const lost = readdirSync(node.folder).filter(
    (name) => !["amikopay.key", "amikopay.conf"].includes(name),
  );
  for (const name of lost) rmSync(node.file(name));
  await node.start();
}

test("a node that is wiped down to its key file and settings gets its money back, from both kinds of channel", async () => {
  const { alice, bob } = await aliceAndBob(asProcess);
  await pay(alice, bob, 60_000);
  await alice.json("deposit bob 500k --type lightning --yes");
  await pay(alice, bob, 200_000);
  const walletSat = await bob.walletSat();

  await wipe(bob);
  await bob.hears(/has come back from the backup that its peer kept/);
  await bob.hears(/Closed Lightning channel/);

  await pay(alice, bob, 1_000);
  const { channels } = await bob.link("alice");
  await bob.json(`withdraw alice ${channels.find(({ state }) => state === "open").index} --yes`);
  await eventually(async () =>
    expect((await bob.walletSat()) - walletSat).toBeGreaterThan(260_800),
  );
  expect((await bob.walletSat()) - walletSat).toBeLessThan(261_000);
});

describeWith("bitcoind", "on bitcoind", () => {
  test("a funder that holds its own keys is wiped, and finds its coins and its share again", async () => {
    const bitcoind = await startBitcoind();
    onTestFinished(() => bitcoind.stop());
    const network = testNetwork(asProcess);
    const alice = await network
      .add("alice", { chain: { RPCURL: bitcoind.rpcUrl, walletKeys: "node" } })
      .start();
    const bob = await network
      .add("bob", { chain: onRegtest(bitcoind, await bitcoind.createWallet("bob", 100_000n)) })
      .start();
    const mineUntil = (check) => eventually(() => bitcoind.mine().then(check));
    await bitcoind.walletRpc(
      "faucet",
      "sendtoaddress",
      (await alice.json("getnewaddress")).address,
      "0.02",
    );
    await mineUntil(async () => expect(await alice.walletSat()).toBe(2_000_000));

    await link(alice, bob);
    await bob.run("makemeetingpoint shop");
    await alice.json("deposit bob 1000k --type lightning --yes");
    await mineUntil(async () =>
      expect([await alice.channel("bob"), await bob.channel("alice")]).toMatchObject([
        { state: "open" },
        { state: "open" },
      ]),
    );
    await pay(alice, bob, 300_000);
    await wipe(alice);
    await mineUntil(async () => expect(await alice.walletSat()).toBeGreaterThan(1_690_000));
    expect(await alice.walletSat()).toBeLessThan(1_700_000);
  });
});
