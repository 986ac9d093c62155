import assert from "node:assert/strict";
import { join } from "node:path";
import { percentile, type Wishes } from "../figure.js";
import { startLine } from "../payments/line.js";
import { PAYMENT_SAT } from "../payments/load.js";

const WARM_UP = 400;
const MEASURED = 600;
const CHANNELS = { Lightning: "invoice", IOU: "iou" };

export const method = `${PAYMENT_SAT} satoshi over one channel, by invoice and by offer in turn; medians of ${MEASURED}, warm`;

/** The two ways take turns, so that whatever else the machine does meets both. */
async function timeInTurns(line, count: number) {
  const timesMs = { invoice: [], offer: [] };
  for (let made = 0; made < count; made++) {
    for (const by of ["invoice", "offer"]) {
      const startMs = performance.now();
      assert.equal(await line.pay(by), "committed");
      timesMs[by].push(performance.now() - startMs);
    }
  }
  return [percentile(timesMs.invoice, 50), percentile(timesMs.offer, 50)];
}

export default async function (scratch: string, { scale }: Wishes) {
  const figures = [];
  for (const [name, kind] of Object.entries(CHANNELS)) {
    const line = await startLine(join(scratch, kind), { hops: 1, kind });
    await timeInTurns(line, WARM_UP * scale);
    const [invoiceMs, offerMs] = await timeInTurns(line, MEASURED * scale);
    await line.checkBalances();
    await line.stop();
    figures.push(
      { what: `${name}, by invoice`, value: invoiceMs, unit: "ms" },
      { what: `${name}, by offer`, value: offerMs, unit: "ms" },
      { what: `${name}, offer over invoice`, value: offerMs / invoiceMs, unit: "times", aim: 2 },
    );
  }
  return figures;
}
