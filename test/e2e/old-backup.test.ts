import { readFileSync, writeFileSync } from "node:fs";
import { expect, test } from "vitest";
import { asProcess } from "../support/launch.js";
import { aliceAndBob, expectBalances, pay, untilClosed, untilConnected } from "../support/nodes.js";

/** Gives a function that starts the node again from its state as it is now. */
function backUp(node) {
  const backup = readFileSync(node.file("amikopay.dat"));
  return async () => {
    await node.exit();
    writeFileSync(node.file("amikopay.dat"), backup);
    await node.start();
  };
}

test.each([
  ["issuer", "alice"],
  ["holder", "bob"],
])("the %s catches up from an old backup, and the debt is paid once", async (_, name) => {
  const nodes = await aliceAndBob(asProcess);
  const { alice, bob } = nodes;
  const walletSat = await bob.walletSat();
  await pay(alice, bob, 1_000);
  const url = await bob.request(20_000);
  await expectBalances([alice, 99_000], [bob, 1_000]);
  const restore = backUp(nodes[name]);
  await alice.pay(url);
  await expectBalances([alice, 79_000], [bob, 21_000]);

  await restore();
  await expectBalances([alice, 79_000], [bob, 21_000]);
  expect(await alice.refusal(`pay ${url} --yes`)).toContain("paid already");
  await pay(alice, bob, 300);
  await alice.run("withdraw bob --yes");
  await untilClosed(alice, bob);
  expect(await bob.walletSat()).toBe(walletSat + 21_300);
  const issuerSat = await alice.walletSat();

  // Now the backup is from before the withdrawal.
  await restore();
  await untilClosed(alice, bob);
  expect([await alice.walletSat(), await bob.walletSat()]).toEqual([issuerSat, walletSat + 21_300]);
  expect(alice.payments().map((row) => row.amount)).toEqual(["-1000", "-20000", "-300"]);
  expect(bob.payments().map((row) => row.amount)).toEqual(["1000", "20000", "300"]);
});

test("an issuer that forces a withdrawal from an old backup does not pay a second time", async () => {
  const { alice, bob } = await aliceAndBob(asProcess);
  await pay(alice, bob, 20_000);
  await expectBalances([alice, 80_000], [bob, 20_000]);
  const restore = backUp(alice);
  const { withdrawTxID } = await alice.json("withdraw bob --yes");
  await untilClosed(alice, bob);
  const wallets = [await alice.walletSat(), await bob.walletSat()];

  await bob.exit();
  await restore();
  expect(await alice.json("withdraw bob --force --yes")).toMatchObject({ withdrawTxID });
  await bob.start();
  await untilConnected(alice, bob);
  await untilClosed(alice, bob);
  expect([await alice.walletSat(), await bob.walletSat()]).toEqual(wallets);
});
