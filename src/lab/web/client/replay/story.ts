// A payment as the replay tells it: with the crashes among its messages, and without a search's repeats.
import type { Outage, PaymentTrace, TraceStep } from "../../../shapes.js";
import { grouped } from "../words.js";

export interface StoryStep extends Omit<TraceStep, "kind"> {
  /** These two are no messages: `from` and `to` are both the node that they are about. */
  readonly kind: TraceStep["kind"] | "outage" | "repeats";
  readonly status?: Outage["status"];
}

export interface Story extends Omit<PaymentTrace, "steps"> {
  readonly steps: readonly StoryStep[];
}

const OUTAGES = {
  killed: "crashes here. It has only what it had written to its disk.",
  stopped: "is stopped here, and sends nothing more.",
  running: "is back. It reads its disk, and goes on from where it was.",
};

function withOutages({ steps, outages }: PaymentTrace): StoryStep[] {
  return steps.flatMap((step, position) => [
    step,
    ...outages
      .filter(({ afterSteps }) => afterSteps === position + 1)
      .map(({ node, status }): StoryStep => {
        const text = `${node} ${OUTAGES[status]}`;
        return { kind: "outage", from: node, to: node, route: 0, status, text };
      }),
  ]);
}

/** The routes that locked nothing, and whose search asked the same nodes as an earlier one. */
function repeatedRoutes(steps: readonly StoryStep[]): Set<number> {
  const seen = new Set<string>();
  const repeated = new Set<number>();
  for (const route of new Set(steps.map((step) => step.route))) {
    const own = steps.filter((step) => step.route === route);
    if (own.some(({ half }) => !half)) continue;
    const asked = own.flatMap(({ kind, half, from, to }) =>
      kind === "seek" ? [[half, from, to]] : [],
    );
    const shape = JSON.stringify(asked.toSorted());
    if (seen.has(shape)) repeated.add(route);
    seen.add(shape);
  }
  return repeated;
}

function inOneSentence(payer: string, repeats: readonly StoryStep[]): StoryStep {
  const count = new Set(repeats.map(({ route }) => route)).size;
  const amounts = repeats.flatMap(({ amountMsat }) => (amountMsat ? Number(amountMsat) : []));
  const least = `${grouped(Math.floor(Math.min(...amounts) / 1_000))} satoshi`;
  const again = count === 1 ? `once more, for ${least}` : `${count} more times, down to ${least}`;
  const text = `The same search is tried ${again}, and finds no way.`;
  return { kind: "repeats", from: payer, to: payer, route: 0, text };
}

export function storyOf(payment: PaymentTrace): Story {
  const all = withOutages(payment);
  const repeated = repeatedRoutes(all);
  const steps: StoryStep[] = [];
  let repeats: StoryStep[] = [];
  for (const [position, step] of all.entries()) {
    if (repeated.has(step.route)) repeats.push(step);
    else steps.push(step);
    // One round's last messages can cross the next one's first, so only a new route ends the repeats.
    const next = all[position + 1];
    const isAtEnd =
      !next || (!repeated.has(next.route) && !steps.some((each) => each.route === next.route));
    if (!isAtEnd || repeats.length === 0) continue;
    if (repeats.some(({ kind }) => kind === "seek"))
      steps.push(inOneSentence(payment.from, repeats));
    repeats = [];
  }
  return { ...payment, steps };
}
