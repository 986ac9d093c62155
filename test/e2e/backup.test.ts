import { rmSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { asProcess } from "../support/launch.js";
import { aliceAndBob, eventually, expectBalances, pay, untilClosed } from "../support/nodes.js";
import { amikopay } from "../support/shell-command.js";

const DIE = { NODE_OPTIONS: `--import=${new URL("die-restoring.js", import.meta.url)}` };

test("a backup taken under traffic brings back a node whose money adds up", async () => {
  const { network, alice, bob } = await aliceAndBob(asProcess);
  const walletSat = await bob.walletSat();
  const inShell = (words, env = {}) =>
    amikopay(network.root, [...words, "--config", "bob/amikopay.conf"], { env });
  let paidSat = 0;
  const payOnce = () => pay(alice, bob, 100).then(() => (paidSat += 100));

  await payOnce();
  let backup;
  void inShell(["backup", "copy"]).then((ended) => (backup = ended));
  while (!backup) await payOnce();
  await payOnce();
  expect(backup).toMatchObject({
    status: 0,
    out: expect.stringContaining(join(network.root, "copy")),
  });
  await expectBalances([alice, 100_000 - paidSat], [bob, paidSat]);

  await bob.kill();
  for (const name of ["amikopay.dat", "amikopay.history"]) rmSync(bob.file(name));
  const inDatabase = { AMIKOPAY_DATABASE_URL: "postgres://127.0.0.1:1/unused" };
  expect((await inShell(["restore", "copy"], inDatabase)).err).toContain("migrate database");
  expect(await inShell(["restore", "copy"], DIE)).toMatchObject({ status: "SIGKILL" });
  expect((await inShell([])).err).toContain("was interrupted");
  expect((await inShell(["restore", "copy"])).out).toContain("1 link, 1 channel");

  await bob.start();
  await expectBalances([alice, 100_000 - paidSat], [bob, paidSat]);
  await payOnce();
  await alice.run("withdraw bob --yes");
  await untilClosed(alice, bob);
  expect(await bob.walletSat()).toBe(walletSat + paidSat);
});

test("a restored node publishes no old Lightning commitment, and is paid by the peer's close", async () => {
  const { alice, bob } = await aliceAndBob(asProcess);
  await alice.json("deposit bob 900k --type lightning --yes");
  await pay(alice, bob, 200_000);
  await bob.json("backup");
  await pay(alice, bob, 300_000);
  const walletSat = await bob.walletSat();
  await Promise.all([alice.exit(), bob.kill()]);

  for (const name of ["amikopay.dat", "amikopay.history"]) rmSync(bob.file(name));
  expect(await amikopay(bob.folder, ["restore", "amikopay.backup"])).toMatchObject({ status: 0 });
  await bob.start();
  expect(await bob.refusal("withdraw alice 1 --force")).toContain("may be old");
  expect((await bob.run("withdraw alice 1 --force --risk-old-state", "n")).out).toContain(
    "THIS STATE MAY BE OLD",
  );
  await alice.start();
  await eventually(async () =>
    expect((await bob.walletSat()) - walletSat).toBeGreaterThan(499_800),
  );
});
