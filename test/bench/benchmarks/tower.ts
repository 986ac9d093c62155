import assert from "node:assert/strict";
import { join } from "node:path";
import { startAlone, stopAlone } from "../driven/process.js";
import { percentile, type Wishes } from "../figure.js";
import { balancesAtRest, LIGHTNING_DEPOSIT_SAT, link } from "../payments/line.js";
import { keepPaying, observing, soon } from "../payments/load.js";
import { printTable, verdict } from "../table.js";

/** A lock of the first size has one version of its penalty, and one of the second has all three. */
const AMOUNTS_SAT = [2_000, 50_000];
const IN_FLIGHT = [1, 100];
const ROUNDS = 3;
const [WARM_UP_SECONDS, ROUND_SECONDS] = [6, 2];
const AIM_PERCENT = 80;

export const method = `two nodes pay each other's invoices, without a tower and with one for both; medians of ${ROUNDS} rounds of ${ROUND_SECONDS} s, in turn`;

async function startPair(folder: string, hasTower: boolean) {
  const pair = await Promise.all(["alice", "bob"].map((name) => startAlone(folder, name)));
  const [alice, bob] = pair;
  const towers = hasTower ? [await startAlone(folder, "tower", { tower: { serve: "yes" } })] : [];
  for (const tower of towers) {
    const { uri } = (await tower.towers()).serving;
    for (const node of pair) await node.addtower({ address: uri });
  }
  await link(alice, bob);
  const amount = LIGHTNING_DEPOSIT_SAT;
  await alice.deposit({ link: "bob", amount, push: amount / 2, type: "lightning" });
  await soon(() => Promise.all(pair.map(balancesAtRest)));
  let turn = 0;

  /** The CPU time includes what it takes the tower to catch up afterwards. */
  async function measure(amountSat: number, inFlight: number, seconds: number) {
    const pay = async () => {
      const [payer, payee] = turn++ % 2 === 0 ? pair : pair.toReversed();
      return payer.settle(await payee.ask("invoice", amountSat));
    };
    const work = async () => {
      const paid = await keepPaying(pay, { inFlight, seconds });
      for (const node of pair) {
        await soon(async () => {
          for (const { behind, uncovered } of (await node.towers()).towers)
            assert.equal(behind + uncovered, 0);
        });
      }
      return paid;
    };
    const run = await observing([...pair, ...towers], work, {
      profileFolder: undefined,
      title: "",
    });
    const [first, second, tower = 0] = run.counts.map(({ cpuMs }) => cpuMs / run.timesMs.length);
    return { perSecond: run.perSecond, cpuMs: first + second, towerCpuMs: tower };
  }
  return { measure, stop: () => Promise.all([...pair, ...towers].map(stopAlone)) };
}

export default async function (scratch: string, { scale }: Wishes) {
  const pairs = [
    await startPair(join(scratch, "plain"), false),
    await startPair(join(scratch, "guarded"), true),
  ];
  for (const pair of pairs) await pair.measure(AMOUNTS_SAT[0], 3, WARM_UP_SECONDS * scale);
  const rows = [];
  for (const amountSat of AMOUNTS_SAT) {
    for (const inFlight of IN_FLIGHT) {
      const [plain, guarded] = [[], []];
      for (let round = 0; round < ROUNDS; round++) {
        plain.push(await pairs[0].measure(amountSat, inFlight, ROUND_SECONDS * scale));
        guarded.push(await pairs[1].measure(amountSat, inFlight, ROUND_SECONDS * scale));
      }
      const median = (runs, name) =>
        percentile(
          runs.map((run) => run[name]),
          50,
        );
      const percent = (100 * median(guarded, "perSecond")) / median(plain, "perSecond");
      rows.push({
        satoshi: amountSat,
        "in flight": inFlight,
        "per s": median(plain, "perSecond"),
        "with a tower": median(guarded, "perSecond"),
        "%": percent,
        "CPU ms of both": median(plain, "cpuMs"),
        guarded: median(guarded, "cpuMs"),
        "tower's": median(guarded, "towerCpuMs"),
        aim: verdict(`${AIM_PERCENT}%`, percent >= AIM_PERCENT),
      });
    }
  }
  await Promise.all(pairs.map((pair) => pair.stop()));
  printTable("Payments a second, and the CPU time of one", rows);
}
