// Stays connected to one tower, and has it brought up to date whenever a channel has changed.
import { messageOf, UserError } from "../../base/errors.js";
import type { Step } from "../../core/kernel/step.js";
import type { TowerOrder } from "../../core/kernel/tower-orders.js";
import { dial, dropConnection, hangUp } from "../../core/peers/connections.js";
import type { Tower } from "../../core/records/schemas/tower.js";
import { formatEndpoint } from "../../wire/endpoint.js";
import type { Message, TowerMessage } from "../../wire/messages/messages.js";
import type { Cancel } from "../ports/clock.js";
import { Alias } from "./alias.js";
import { Pace } from "./pace.js";
import type { Surroundings } from "./surroundings.js";
import { Upload } from "./upload.js";

const REDIAL_MIN_MS = 1_000;
const REDIAL_MAX_MS = 60_000;
/** The user is told of a tower that has failed this often in a row. */
const FAILURES_UNTOLD = 4;
const WARNING_PAUSE_MS = 60_000;
const ANSWER_TIMEOUT_MS = 30_000;
/** Between two rounds, so that the revocations of a burst share their messages and the tower's syncs. */
const ROUND_PAUSE_MS = 250;
const REFUSED_PAUSE_MS = 30_000;

const REFUSALS: Record<Message<"tower_refuse">["reason"], string> = {
  "not-serving": "it does not serve as a tower, which takes [tower] serve = yes in its settings",
  "client-full": "it has no more room for this node, until a channel closes",
  "tower-full": "it is full",
  "disk-failed": "it cannot write to its disk",
};
const BLIND = "it cannot read the chain";

/** The connection has ended, and with it the work that was waiting for an answer. */
class CallEnded extends Error {}

export class TowerClient {
  connectionId?: string;
  private readonly alias: Alias;
  private readonly pace: Pace;
  /** Present from the tower's welcome until the connection ends. */
  private upload?: Upload;
  private awaited?: { resolve(answer: TowerMessage): void; reject(error: Error): void };
  private cancelTimer?: Cancel;
  private isWorking = false;
  private isDue = false;
  private isWatching = true;
  private refusal?: string;
  private failures = 0;
  /** What the user should know, and what they were last told. */
  private problem?: string;
  private toldProblem?: string;
  private cancelWarning?: Cancel;
  private warnedAtMs = -Infinity;
  private isStopped = false;

  constructor(
    private readonly around: Surroundings,
    readonly tower: Tower,
  ) {
    this.alias = new Alias(around.config.privateKey, tower.key);
    this.pace = new Pace(around);
    this.call();
  }

  stop(): void {
    this.isStopped = true;
    // A tower that is no longer ours would never hear that a channel has closed.
    const isLeaving =
      this.upload && !this.upload.hasOnlyCopy && !this.around.state.towers.get(this.tower.key);
    this.cancelWarning?.();
    const id = this.reset();
    if (!id) return;
    const ending = this.around.perform((step) => {
      if (isLeaving) step.send(id, { kind: "tower_leave" });
      hangUp(step, id);
    });
    this.around.behind(ending);
  }

  onChannelsChanged(): void {
    this.pace.noteTraffic();
    this.wake();
  }

  private wake(): void {
    this.isDue = true;
    if (this.upload && !this.isWorking) this.work(this.round(this.upload));
  }

  handle(order: TowerOrder): void {
    if (order.kind === "reached") this.work(this.greet());
    else if (order.kind === "ended") this.onEnded(order.reason);
    else if (order.kind === "heard") this.onHeard(order.message);
  }

  private call(): void {
    const { endpoint, key } = this.tower;
    this.act((step) => (this.connectionId = dial(step, { kind: "tower" }, endpoint, key)));
  }

  private onHeard(message: TowerMessage): void {
    const { awaited } = this;
    if (message.kind === "tower_sight") {
      this.isWatching = message.isWatching;
      if (this.upload) this.report();
    } else if (message.kind === "tower_refuse" && !this.upload) {
      // At once, since the tower hangs up right after, and that would pass for the reason.
      this.drop(REFUSALS[message.reason]);
    } else if (awaited) {
      this.awaited = undefined;
      this.cancelTimer?.();
      awaited.resolve(message);
    } else this.drop(`it sent ${message.kind} out of turn`);
  }

  private onEnded(reason: string): void {
    this.reset();
    this.failures += 1;
    this.report(reason);
    this.after(Math.min(REDIAL_MIN_MS * 2 ** (this.failures - 1), REDIAL_MAX_MS), () =>
      this.call(),
    );
  }

  /** Gives the connection that there was. */
  private reset(): string | undefined {
    const { connectionId } = this;
    this.cancelTimer?.();
    this.upload?.cancel();
    this.awaited?.reject(new CallEnded());
    this.connectionId = this.upload = this.awaited = this.refusal = undefined;
    this.isWorking = false;
    return connectionId;
  }

  private drop(reason: string): void {
    const id = this.connectionId;
    if (!id) return;
    this.act((step) => dropConnection(step, id, reason));
    this.onEnded(reason);
  }

  private async greet(): Promise<void> {
    const { connectionId: id = "" } = this;
    const answer = await this.ask(id, { kind: "tower_hello", client: this.alias.client });
    if (answer.kind !== "tower_welcome") return this.drop(`it sent ${answer.kind} out of turn`);
    if (id !== this.connectionId) return;
    this.isWatching = answer.isWatching;
    this.upload = new Upload(
      this.around,
      this.tower.key,
      this.alias,
      this.pace,
      answer.boxes,
      (request) => this.request(id, request),
    );
    this.report();
    this.wake();
  }

  private async round(upload: Upload): Promise<void> {
    this.isWorking = true;
    this.isDue = false;
    const refusal = await upload.catchUp();
    if (upload !== this.upload) return;
    this.failures = 0;
    if (refusal !== this.refusal) {
      this.refusal = refusal;
      this.report();
    }
    this.after(refusal ? REFUSED_PAUSE_MS : ROUND_PAUSE_MS, () => {
      this.isWorking = false;
      if (this.isDue || refusal) this.wake();
    });
  }

  /** Gives the refusal, if there is one. */
  private async request(id: string, request: TowerMessage): Promise<string | undefined> {
    const answer = await this.ask(id, request);
    if (answer.kind === "tower_done") return undefined;
    if (answer.kind === "tower_refuse") return REFUSALS[answer.reason];
    this.drop(`it sent ${answer.kind} out of turn`);
    throw new CallEnded();
  }

  private ask(id: string, request: TowerMessage): Promise<TowerMessage> {
    if (id !== this.connectionId) return Promise.reject(new CallEnded());
    this.act((step) => step.send(id, request));
    this.after(ANSWER_TIMEOUT_MS, () => this.drop("it did not answer in time"));
    return new Promise((resolve, reject) => (this.awaited = { resolve, reject }));
  }

  private report(whyEnded?: string): void {
    const { key } = this.tower;
    const problem = whyEnded ?? this.refusal ?? (this.isWatching ? undefined : BLIND);
    this.act(({ state }) => {
      if (state.towers.get(key) === this.tower)
        state.towerStatuses.put(key, { isConnected: whyEnded === undefined, problem });
    });
    const isBrief = this.failures < FAILURES_UNTOLD;
    const isKnown = this.failures > FAILURES_UNTOLD && this.problem !== undefined;
    if (whyEnded !== undefined && (isBrief || isKnown)) return;
    this.problem = problem;
    this.tellUser();
  }

  private tellUser(): void {
    const { problem } = this;
    const { clock } = this.around;
    this.cancelWarning?.();
    if (this.isStopped || problem === this.toldProblem) return;
    // A tower must not be able to fill the user's screen by changing its mind. The warning only
    // waits, or the user's last word would be that the tower is back.
    const { steadyMs } = clock.moment();
    const waitMs = this.warnedAtMs + WARNING_PAUSE_MS - steadyMs;
    if (problem && waitMs > 0) {
      this.cancelWarning = clock.after(waitMs, () => this.tellUser());
      return;
    }
    if (problem) this.warnedAtMs = steadyMs;
    this.toldProblem = problem;
    const tower = `The tower at ${formatEndpoint(this.tower.endpoint)}`;
    this.around.tell(
      problem
        ? {
            level: "warning",
            text: `${tower} may not guard your channels: ${problem}. See: towers`,
          }
        : { level: "info", text: `${tower} is back.` },
    );
  }

  private after(delayMs: number, run: () => void): void {
    this.cancelTimer?.();
    if (!this.isStopped) this.cancelTimer = this.around.clock.after(delayMs, run);
  }

  private act(action: (step: Step) => unknown): void {
    this.around.behind(this.around.perform((step) => this.isStopped || action(step)));
  }

  private work(work: Promise<void>): void {
    const id = this.connectionId;
    const onFailure = (error: unknown): void => {
      if (error instanceof CallEnded || id !== this.connectionId) return;
      this.drop(`this node could not make its penalties: ${messageOf(error)}`);
      if (!(error instanceof UserError)) throw error;
    };
    this.around.behind(work.catch(onFailure));
  }
}
