import { realpathSync } from "node:fs";
import { expect, test } from "vitest";
import { asProcess } from "../support/launch.js";
import { aliceAndBob, eventually, expectBalances, pay, untilConnected } from "../support/nodes.js";

const limitFiles = (sizeKib) => ["sh", "-c", `ulimit -f ${sizeKib * 2} && exec "$@"`, "sh"];
const PAYMENTS_MAX = 200;

// History's index is written at scattered places, so it is the first to meet a low limit.
test.each([
  ["payer", "amikopay.dat", "alice", 256],
  ["payee", "amikopay.dat", "bob", 256],
  ["payee", "amikopay.history", "bob", 32],
])(
  "a %s that cannot write %s stops, says so, and resumes whole",
  async (_, file, name, sizeKib) => {
    const nodes = await aliceAndBob(asProcess);
    const { alice, bob, [name]: victim } = nodes;
    await victim.exit();
    await victim.start({ wrapper: limitFiles(sizeKib) });
    await untilConnected(alice, bob);

    const { exited, seen } = victim;
    let isRunning = true;
    const restarted = exited.then(() => {
      isRunning = false;
      return victim.start();
    });
    const committed = [];
    try {
      for (let count = 0; isRunning && count < PAYMENTS_MAX; count++) {
        const url = await bob.request(100);
        const paid = isRunning && (await alice.pay(url));
        if (paid.status === "committed") committed.push(paid.hash);
      }
    } catch (error) {
      expect(error.message).toMatch(/^The node exited|has no result/);
    }
    await restarted;
    expect(await exited).toBe(1);
    expect(seen.err).toContain(`Error: Cannot write "${realpathSync(victim.file(file))}": `);
    expect(seen.err).toContain("The node has stopped, and has sent nothing that it had not saved.");

    await untilConnected(alice, bob);
    await eventually(async () => expect((await alice.json("list")).pendingPayments).toEqual({}));
    committed.push((await pay(alice, bob, 100)).hash);
    const hashes = (node) =>
      node.payments().flatMap((row) => (row.status === "committed" ? [row.hash] : []));
    expect(hashes(alice)).toEqual(hashes(bob));
    expect(hashes(alice)).toEqual(expect.arrayContaining(committed));
    const paidSat = 100 * hashes(bob).length;
    await expectBalances([alice, 100_000 - paidSat], [bob, paidSat]);
  },
);
