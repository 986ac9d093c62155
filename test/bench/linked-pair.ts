import assert from "node:assert/strict";
import { join } from "node:path";
import { startNodeProcess } from "./node-process.js";

const DEPOSIT_SAT = 1_000_000;
const PAYMENT_SAT = 123;

/** Two new nodes, with a channel from the payer to the payee. */
export async function startLinkedPair(folder: string) {
  const payer = await startNodeProcess(join(folder, "payer"));
  const payee = await startNodeProcess(join(folder, "payee"));
  const link = await payee.ask("makelink payer");
  await payer.ask(`makelink payee ${link.url}`);
  await payer.ask(`deposit payee ${DEPOSIT_SAT} --yes`);
  await payee.ask("makemeetingpoint shop");
  let paidSat = 0;

  return {
    payer,
    payee,

    /** Pays one request after another, and resolves with the time that each `pay` took. */
    async pay(count: number) {
      const timesMs = [];
      for (let made = 0; made < count; made++) {
        const { url } = await payee.ask(`request ${PAYMENT_SAT} Coffee`);
        const typedAtMs = performance.now();
        const printed = await payer.type(`pay ${url} --yes`);
        timesMs.push(performance.now() - typedAtMs);
        assert.match(printed, /^Payment is {2}committed$/m);
        paidSat += PAYMENT_SAT;
      }
      return timesMs;
    },

    async checkBalancesAndExit() {
      const sides = async (node) => {
        const { spendable, receivable, pending } = await node.ask("getbalance");
        return [spendable, receivable, pending];
      };
      assert.deepEqual(await sides(payer), [DEPOSIT_SAT - paidSat, paidSat, 0]);
      assert.deepEqual(await sides(payee), [paidSat, DEPOSIT_SAT - paidSat, 0]);
      await Promise.all([payer.exit(), payee.exit()]);
    },
  };
}
