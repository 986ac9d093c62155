import assert from "node:assert/strict";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { chosenBy, type Wishes } from "../figure.js";
import { keepPaying, observing, soon } from "../payments/load.js";
import { startStar } from "../payments/star.js";
import { printTable } from "../table.js";

const TIMES = 10;
const SERVING = { inFlight: 100, seconds: 2, count: 6_000 };
/** A payee keeps at most 10,000 requests open, and the payer's three must hold all in advance. */
const FLOOD = { seconds: 3, count: 27_000 };
const OTHERS = { payer: 3, payee: 2 };
const KINDS = ["iou", "invoice"];
const TICK_MS = 5;
/** Longer than the node's own limits on a payment and on a reservation. */
const PATIENCE_MS = 75_000;
const CALL_PATIENCE_MS = 15_000;
const MESSAGES_SHOWN_MAX = 8;
const UNANSWERED = `no answer within ${PATIENCE_MS / 1_000} s`;

export const words = [...Object.keys(OTHERS), ...KINDS];
export const method = `${TIMES} times the rate that a node serves, open loop, for up to ${FLOOD.seconds} s`;

/** Resolves with `otherwise` if the promise takes too long. */
const within = (ms: number, promise, otherwise?) =>
  Promise.race([promise, sleep(ms, otherwise, { ref: false })]);

/** Begins payments on time, whether or not the earlier ones have ended. */
async function flood(pay, count: number, perSecond: number) {
  const outcomes = Array(count).fill(UNANSWERED);
  const payments = [];
  const startMs = performance.now();
  const seconds = () => (performance.now() - startMs) / 1_000;
  while (payments.length < count) {
    await sleep(TICK_MS);
    const due = Math.min(count, seconds() * perSecond);
    for (let index = payments.length; index < due; index++) {
      const outcome = pay(index).catch((error) => `refused: ${error.message}`);
      payments.push(outcome.then((text) => (outcomes[index] = text)));
    }
  }
  const offeredPerSecond = count / seconds();
  await within(PATIENCE_MS, Promise.all(payments));
  return { outcomes: [...outcomes], offeredPerSecond, seconds: seconds() };
}

/** Resolves with "yes", or with what went wrong. */
function holds(check, patienceMs: number) {
  const checked = soon(check, patienceMs).then(
    () => "yes",
    (error) => `NO: ${error.message.split("\n")[0]}`,
  );
  return within(patienceMs + CALL_PATIENCE_MS, checked, "NO: a node does not answer.");
}

function groupByMessage(outcomes: string[]) {
  const groups = new Map();
  for (const outcome of outcomes) {
    const pattern = outcome.replace(/\S*\d\S*/g, "#");
    if (!groups.has(pattern))
      groups.set(pattern, { count: 0, example: outcome.replaceAll("\n", " ") });
    groups.get(pattern).count += 1;
  }
  const sorted = [...groups.values()].sort((a, b) => b.count - a.count);
  const rest = sorted.splice(MESSAGES_SHOWN_MAX).reduce((sum, { count }) => sum + count, 0);
  return rest > 0 ? [...sorted, { count: rest, example: "with other messages" }] : sorted;
}

async function overload(star, role: string, title: string, { scale, profileFolder }: Wishes) {
  const askAndPay = async () => (await star.prepare())();
  const serve = () => keepPaying(askAndPay, { ...SERVING, seconds: SERVING.seconds * scale });
  const [warmUp, serving] = [await serve(), await serve()];
  const perSecond = TIMES * serving.perSecond;
  const count = Math.ceil(Math.min(FLOOD.count, perSecond * FLOOD.seconds) * scale);

  // Asked for now, since the flood's unpaid requests may fill the payee until they expire.
  const payAfterwards = await star.prepare();
  const prepared = [];
  while (role === "payer" && prepared.length < count) {
    const batch = Array.from({ length: Math.min(100, count - prepared.length) }, star.prepare);
    prepared.push(...(await Promise.all(batch)));
  }
  const pay = role === "payer" ? (index) => prepared[index]() : askAndPay;

  const { host } = star.centre;
  const before = await host.memory();
  const offer = () => flood(pay, count, perSecond);
  // Only to profile: otherwise nothing may wait for a node that could be stuck.
  const run = await (profileFolder
    ? observing([star.centre], offer, { profileFolder, title })
    : offer());
  const countOf = (test) => run.outcomes.filter(test).length;
  const served = countOf((outcome) => outcome === "committed");
  const open = countOf((outcome) => outcome === UNANSWERED || outcome.startsWith("pending"));
  const least = warmUp.timesMs.length + serving.timesMs.length + served;

  const checks = {
    "All were answered": run.outcomes.includes(UNANSWERED) ? "NO" : "yes",
    "No lock is left": await holds(star.checkNoLocks, PATIENCE_MS),
    "Balances and logs agree": await holds(
      () => star.checkBooks({ least, most: least + open }),
      2_000,
    ),
    "A payment works afterwards": await holds(async () => {
      const outcome = await payAfterwards();
      assert(outcome === "committed", outcome);
    }, 0),
  };
  const after = await within(
    CALL_PATIENCE_MS,
    host.memory().catch(() => undefined),
  );
  const row = {
    "serves per s": serving.perSecond,
    "offered per s": run.offeredPerSecond,
    offered: count,
    served,
    refused: count - served - open,
    open,
    "took s": run.seconds,
    "served per s": served / run.seconds,
    "MB before": before.residentMB,
    "peak MB": after?.peakMB,
  };
  return { row, checks, others: run.outcomes.filter((outcome) => outcome !== "committed") };
}

export default async function (scratch: string, wishes: Wishes) {
  for (const role of chosenBy(wishes.words, Object.keys(OTHERS))) {
    for (const kind of chosenBy(wishes.words, KINDS)) {
      const title = `overload ${role} ${kind}`;
      const star = await startStar(join(scratch, title), { role, kind, others: OTHERS[role] });
      const { row, checks, others } = await overload(star, role, title, wishes).finally(star.end);
      printTable(`A ${role}, ${kind}`, [row]);
      for (const { count, example } of groupByMessage(others))
        console.log(`  ${count} × ${example}`);
      const answers = Object.entries(checks);
      console.log(`  ${answers.map(([check, answer]) => `${check}: ${answer}`).join("; ")}`);
      if (answers.some(([, answer]) => answer !== "yes")) process.exitCode = 1;
    }
  }
}
