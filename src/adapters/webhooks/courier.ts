// Delivers history's events to one webhook, one at a time. It never holds up the node.
import { eventOf, type NodeEvent } from "../../commands/views/events.js";
import type { Actions } from "../../core/api/actions/actions.js";
import { sureNowMs } from "../../core/api/queries/node.js";
import type { StateView, Webhook } from "../../core/api/types.js";
import type { AmikoNode } from "../../node/amiko-node.js";
import type { Cancel, Clock } from "../../node/ports/clock.js";

const ROWS_AT_ONCE = 100;
const PAUSE_FIRST_MS = 500;
const PAUSE_MAX_MS = 300_000;
/** An event that has been refused for this long may be given up, so that later ones get their turn. */
const EVENT_AGE_MAX_MS = 3 * 86_400_000;

export interface CourierPorts {
  readonly node: AmikoNode;
  readonly clock: Pick<Clock, "after">;
  post(hook: Webhook, event: NodeEvent): Promise<string | undefined>;
}

export class Courier {
  private isBusy = false;
  private hasNews = false;
  private failures = 0;
  private cancelPause?: Cancel;

  constructor(
    private readonly url: string,
    private readonly ports: CourierPorts,
  ) {}

  /** Call this when there may be a new event. It does not cut short a pause between retries. */
  wake(): void {
    this.hasNews = true;
    if (this.isBusy) return;
    this.isBusy = true;
    void this.work();
  }

  stop(): void {
    this.cancelPause?.();
  }

  private async work(): Promise<void> {
    try {
      while (this.hasNews) {
        this.hasNews = false;
        if (!(await this.deliverSome())) return this.pause();
      }
    } catch {
      // The node has stopped, or cannot read its history. The position is stored, so nothing is lost.
    }
    this.isBusy = false;
  }

  private pause(): void {
    const pauseMs = Math.min(PAUSE_FIRST_MS * 2 ** this.failures++, PAUSE_MAX_MS);
    this.cancelPause = this.ports.clock.after(pauseMs, () => {
      this.isBusy = false;
      this.wake();
    });
  }

  /** Returns false if a delivery has failed. */
  private async deliverSome(): Promise<boolean> {
    const { node } = this.ports;
    let hook = await node.read(({ state }) => state.webhooks.get(this.url));
    if (!hook) return true;
    const rows = await node.history.from(hook.position, ROWS_AT_ONCE);
    for (const [index, { row, next }] of rows.entries()) {
      const event = eventOf(row);
      if (event && !(await this.deliver(hook, event))) return false;
      if (event ?? index === rows.length - 1) hook = await this.advance(hook, next);
      if (!hook) break;
    }
    this.hasNews ||= rows.length === ROWS_AT_ONCE || !hook;
    return true;
  }

  /**
   * Stores the hook's new position in history. Undefined if the hook has been removed or replaced
   * meanwhile.
   */
  private advance(before: Webhook, position: number): Promise<Webhook | undefined> {
    return this.ports.node.act((actions) => actions.advanceWebhook(before, position));
  }

  /** Returns true if the event was delivered or given up, so that the next may follow. */
  private async deliver(hook: Webhook, event: NodeEvent): Promise<boolean> {
    const { node } = this.ports;
    const problem = await this.ports.post(hook, event);
    if (!problem && this.failures === 0) return true;
    const isGivenUp = problem !== undefined && (await this.standsInTheWay(hook, event));
    await node.act((actions, { state }) =>
      noteResult(actions, state, this.url, problem, isGivenUp ? event : undefined),
    );
    if (!problem) this.failures = 0;
    return !problem || isGivenUp;
  }

  /**
   * Whether to give up on an old event. Only if the receiver accepts a newer one do we know that it
   * refuses this one, and is not just down.
   */
  private async standsInTheWay(hook: Webhook, event: NodeEvent): Promise<boolean> {
    const { node } = this.ports;
    const ageMs = (await node.read(sureNowMs)) - Date.parse(event.time);
    if (ageMs <= EVENT_AGE_MAX_MS) return false;
    const [row] = await node.history.recent(1, (each) => eventOf(each) !== undefined);
    const newest = row && eventOf(row);
    return !!newest && newest.id !== event.id && !(await this.ports.post(hook, newest));
  }
}

function noteResult(
  actions: Actions,
  { webhooks, webhookProblems }: StateView,
  url: string,
  problem: string | undefined,
  givenUp?: NodeEvent,
): void {
  if (!problem || !webhooks.get(url)) return actions.noteWebhookProblem(url, undefined);
  // Only the origin is shown: the rest of the URL may hold a token.
  const name = `The webhook at ${new URL(url).origin}`;
  if (!webhookProblems.get(url))
    actions.warn(`${name} has failed: ${problem}. Its events are kept, and sent again.`);
  if (givenUp) actions.log("warn", `${name} never took the event ${givenUp.type} ${givenUp.id}.`);
  actions.noteWebhookProblem(url, problem);
}
