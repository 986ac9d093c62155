import { describe, expect, test } from "vitest";
import { Story } from "../support/story.js";

const AMOUNT_SAT = 30_000;
/** Longer than a whole payment, so that only what must be stored is. */
const SYNC_PAUSE_MS = 500;

const WAYS = {
  "a request over an IOU channel": { type: "iou", ask: "request" },
  "a request over Lightning": { type: "lightning", ask: "request" },
  "an invoice": { type: "lightning", ask: "invoice" },
  "an invoice, without waiting": { type: "lightning", ask: "invoice", noWait: true },
};

/** Absent if the payment has ended before that step. */
async function crashAt(step, victim, { type, ask, noWait = false }) {
  const story = new Story(step);
  const [payer, payee] = await story.line(["payer", "payee"], 100_000, { types: [type] });
  const { world } = story;
  const url = await payee[ask](AMOUNT_SAT);
  world.delays.syncPauseMs = () => SYNC_PAUSE_MS;
  let answer;
  payer.beginPaying(url, { noWait }).then(
    (paid) => (answer = paid),
    () => {},
  );

  const lastStep = world.steps + step;
  await world.runUntil(() => world.steps >= lastStep || world.schedule.isQuiet);
  if (world.steps < lastStep) return undefined;
  const crashed = victim === "payer" ? payer : payee;
  const hasLostChanges = crashed.state.changes.hasUnstored;
  await crashed.restart();
  await story.end();
  return { story, payer, payee, url, answer, hasLostChanges };
}

describe.each(Object.keys(WAYS))("paying %s", (way) => {
  test.each(["payer", "payee"])(
    "a crash of the %s at any step takes back nothing that was told",
    async (victim) => {
      const endings = new Set();
      let losses = 0;
      for (let step = 0; ; step += 1) {
        const scene = await crashAt(step, victim, WAYS[way]);
        if (!scene) break;
        const { story, payer, payee, url, answer, hasLostChanges } = scene;
        losses += Number(hasLostChanges);
        const isPaid = payee.statuses.includes("committed");
        endings.add(isPaid);
        expect(payer.statuses.includes("committed")).toBe(isPaid);
        expect(payee.balance()).toBe(isPaid ? AMOUNT_SAT : 0);
        if (answer) expect(payer.log.map(({ id }) => id)).toContain(answer.id.replaceAll("-", ""));
        if (answer && answer.status !== "pending")
          expect(answer.status === "committed").toBe(isPaid);

        // A user who has had no answer tries again.
        await payer.pay(url).catch(() => undefined);
        await story.end();
        expect(payee.balance()).toBe(AMOUNT_SAT);
        expect(payer.statuses.filter((status) => status === "committed")).toHaveLength(1);
      }
      expect(endings).toContain(true);
      // A payment by invoice waits for its payee to come back, so only the payer's crash ends it.
      if (victim === "payee") return;
      expect(endings).toContain(false);
      expect(losses).toBeGreaterThan(0);
    },
  );
});
