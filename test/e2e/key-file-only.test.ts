import { readdirSync, rmSync } from "node:fs";
import { expect, test } from "vitest";
import { asProcess } from "../support/launch.js";
import { aliceAndBob, eventually, pay } from "../support/nodes.js";

test("a node that is wiped down to its key file and settings gets its money back, from both kinds of channel", async () => {
  const { alice, bob } = await aliceAndBob(asProcess);
  await pay(alice, bob, 60_000);
  await alice.json("deposit bob 500k --type lightning --yes");
  await pay(alice, bob, 200_000);
  const walletSat = await bob.walletSat();

  await bob.kill();
  const lost = readdirSync(bob.folder).filter(
    (name) => !["amikopay.key", "amikopay.conf"].includes(name),
  );
  for (const name of lost) rmSync(bob.file(name));
  await bob.start();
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
