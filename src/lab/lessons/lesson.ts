// Plays the steps of a network file, for the terminal and the view alike. Real nodes cannot be
// wound back, so to go back is to build the network anew, and to play the steps again unseen.
import { UserError } from "../../base/errors.js";
import { unmetExpectations, unmetGoals, type Observed } from "../network-file/expectations.js";
import type { LessonStep, NetworkPlan, Task } from "../network-file/network.js";
import type { LessonState, PlayedStep, TaskState } from "../shapes.js";
import { changesBetween, type Scene } from "./changes.js";

/** What a lesson needs of its lab. */
export interface Stage {
  runLine(line: string): Promise<{ output: string[]; hasFailed: boolean }>;
  observe(): Promise<Observed>;
  scene(): Promise<Scene>;
  settle(): Promise<void>;
  /** Builds the file's network anew, and does the work on it before anyone else sees it. */
  rebuild(work: () => Promise<void>): Promise<void>;
  /** The lesson's state is different now. */
  onChange(): void;
  onTaskDone(): void;
}

/** They change nothing, so no task's `allow` need name them. */
const LOOKING = [
  ...["help", "graph", "status", "trace", "learned"],
  ...["getbalance", "list", "links", "history", "lookup"],
];
const MAY_DIFFER = "The network was changed on the way, so it may differ from these words.";
const OTHER_ENDING = "The network was changed on the way, so the lesson has another ending.";
const ABOUT_PAYMENTS = /^\s*(trace|learned)(?:\s+(.*))?$/i;

export class Lesson {
  readonly title: string;
  readonly stepCount: number;
  played: PlayedStep[] = [];
  /** The last try at the next step, if that has failed. */
  failed?: PlayedStep;
  /** What the student has changed since the last step, as of the last `check`. */
  changes: readonly string[] = [];
  /** `next` has been tried since these changes, so the student knows of them. */
  hasWarned = false;
  isPlaying = false;
  /** Its steps say what must be so, and their words would be false of another network. */
  private readonly isExact: boolean;
  private readonly steps: readonly LessonStep[];
  /** The network as the last step left it. */
  private scene?: Scene;
  /** The step whose expectations are being checked. They may be about its own payment. */
  private trying?: PlayedStep;
  private hasStrayed = false;
  private paymentsBeforeTask = 0;
  private checking: Promise<void> = Promise.resolve();

  constructor(
    readonly plan: NetworkPlan,
    private readonly stage: Stage,
  ) {
    this.title = plan.title ?? "Lesson";
    this.steps = plan.steps ?? [];
    this.stepCount = this.steps.length;
    this.isExact = this.steps.some(({ expect }) => expect?.length);
  }

  /** The task that the student is working on. */
  get openTask(): Task | undefined {
    const isOpen = this.played.at(-1)?.task?.status === "open";
    return isOpen ? this.steps[this.played.length - 1]!.task : undefined;
  }

  get isOver(): boolean {
    return this.played.length === this.stepCount && !this.openTask;
  }

  /** The next step would tell of a network that the student has changed. */
  get isAstray(): boolean {
    return this.isExact && this.changes.length > 0;
  }

  get state(): LessonState {
    const { title, stepCount, isPlaying, isOver, isAstray, played, failed, changes } = this;
    const { about } = this.plan;
    return { title, about, stepCount, isPlaying, isOver, isAstray, played, failed, changes };
  }

  /** Once the network is built. */
  async begin(): Promise<void> {
    [this.played, this.hasStrayed] = [[], false];
    await this.markScene();
  }

  /** Plays the next step. One that fails is not used up: it is returned with its failures. */
  next({ anyway = false } = {}): Promise<PlayedStep> {
    return this.moving(async () => {
      await this.look();
      if (this.openTask) {
        const missing = this.played.at(-1)!.task!.unmet.join(" ");
        throw new UserError(`The task is not done yet. ${missing} Try hint, or skip.`);
      }
      this.hasWarned = this.isAstray;
      if (this.isAstray && !anyway) {
        throw new UserError(
          `The network is not as the lesson left it. ${this.changes.join(" ")} No step was played.\n` +
            `Enter, or retry, puts it back and goes on. "next --anyway" goes on from here.`,
        );
      }
      return this.play();
    });
  }

  /** Passes over the open task, or a step that has failed. */
  skip(): Promise<void> {
    return this.moving(async () => {
      await this.look();
      await this.passOver();
    });
  }

  /** Leaves the lesson and its network as they were after that many steps. */
  goTo(count: number): Promise<void> {
    return this.moving(() => this.replay(count));
  }

  /** Puts the network back, and plays the next step. An open task begins again instead. */
  retry(): Promise<PlayedStep | undefined> {
    return this.moving(async () => {
      const count = this.played.length;
      await this.replay(count);
      const canGoOn = this.played.length === count && count < this.stepCount;
      return canGoOn && !this.openTask && !this.failed ? this.play() : undefined;
    });
  }

  /** Types the open task's solution, if the file has one. Resolves with what that printed. */
  solve(): Promise<string[]> {
    return this.moving(() => this.typeSolution());
  }

  /** Gives the hint, and the next time the solution. */
  hint(): TaskState {
    const task = this.openTask;
    if (!task) throw new UserError("No task is open, so there is no hint.");
    const isHintKnown = !task.hint || this.played.at(-1)!.task!.hint !== undefined;
    const solution = isHintKnown ? task.solution : undefined;
    const more = !isHintKnown && task.solution ? "solution" : undefined;
    return this.updateTask({ hint: task.hint, solution, more });
  }

  /** Why the open task rules that command out, if it does. */
  refusalOf(command: string): string | undefined {
    const allow = this.openTask?.allow;
    if (!allow || allow.includes(command) || LOOKING.includes(command)) return undefined;
    return `This task is to be done without ${command}. Nothing was done. It allows: ${allow.join(", ") || "only looking"}.`;
  }

  /** Looks whether the open task is done, or else what the student has changed. */
  check(): Promise<void> {
    const done = this.checking.then(() => (this.isPlaying ? undefined : this.look()));
    this.checking = done.catch(() => undefined);
    return done;
  }

  /** The lab's number for the payment that a step has given this name. */
  paymentNamed(name: string): number | undefined {
    const position = this.steps.findIndex((step) => step.name === name.toLowerCase());
    return position < 0 ? undefined : this.soFar[position]?.payments.at(-1);
  }

  /** The file's own `expect`, for when the last step is over. */
  async unmetEnding(): Promise<string[]> {
    return unmetExpectations(this.plan.expect ?? [], await this.observe());
  }

  private get soFar(): PlayedStep[] {
    return this.trying ? [...this.played, this.trying] : this.played;
  }

  /** In a file, payments are counted without those that the student makes between its steps. */
  private ownPayments(): number[] {
    const ofFile = this.plan.payments.map((_, position) => position + 1);
    return [...ofFile, ...this.soFar.flatMap(({ payments }) => payments)];
  }

  private numberOf(payment: number | string): number | undefined {
    if (typeof payment === "string") return this.paymentNamed(payment);
    return this.ownPayments()[payment - 1] ?? payment;
  }

  private async observe(): Promise<Observed> {
    return { ...(await this.stage.observe()), numberOf: (payment) => this.numberOf(payment) };
  }

  private async moving<T>(move: () => Promise<T>): Promise<T> {
    if (this.isPlaying) throw new UserError("The last step is still running. Wait for it.");
    this.isPlaying = true;
    this.stage.onChange();
    try {
      await this.checking;
      return await move();
    } finally {
      this.isPlaying = false;
      this.stage.onChange();
    }
  }

  private async markScene(): Promise<void> {
    this.scene = await this.stage.scene();
    [this.changes, this.hasWarned, this.failed] = [[], false, undefined];
  }

  private async look(): Promise<void> {
    if (this.openTask) return this.lookAtTask(this.openTask);
    const changes =
      this.scene && !this.isOver ? changesBetween(this.scene, await this.stage.scene()) : [];
    if (changes.join() === this.changes.join()) return;
    [this.changes, this.hasWarned] = [changes, false];
    this.stage.onChange();
  }

  private async lookAtTask({ until }: Task): Promise<void> {
    const findUnmet = async (): Promise<string[]> =>
      unmetGoals(until, { ...(await this.observe()), paymentsBefore: this.paymentsBeforeTask });
    let unmet = await findUnmet();
    // In the middle of a payment, the figures may fit for a moment.
    if (unmet.length === 0) unmet = await this.stage.settle().then(findUnmet);
    if (unmet.length === 0) {
      await this.endTask("done");
      this.stage.onTaskDone();
    } else if (unmet.join() !== this.played.at(-1)!.task!.unmet.join()) this.updateTask({ unmet });
  }

  private updateTask(change: Partial<TaskState>): TaskState {
    const step = this.played.at(-1)!;
    const task = { ...step.task!, ...change };
    this.played = this.played.with(-1, { ...step, task });
    this.stage.onChange();
    return task;
  }

  private async endTask(status: "done" | "skipped"): Promise<void> {
    await this.markScene();
    const payments = numbersBetween(this.paymentsBeforeTask, this.scene!.payments.length);
    this.played = this.played.with(-1, { ...this.played.at(-1)!, payments });
    this.updateTask({ status, unmet: [] });
  }

  private async passOver(): Promise<void> {
    if (this.openTask) return this.endTask("skipped");
    if (!this.failed) throw new UserError("No task is open and no step has failed. Use next.");
    this.played = [...this.played, this.failed];
    this.hasStrayed = true;
    await this.markScene();
  }

  private async typeSolution(): Promise<string[]> {
    const printed: string[] = [];
    for (const line of this.openTask?.solution ?? [])
      printed.push(`> ${line}`, ...(await this.stage.runLine(line)).output);
    await this.look();
    return printed;
  }

  /** It stops early at a task that the file has no solution for, since later steps may need it done. */
  private async replay(count: number): Promise<void> {
    const before = this.played;
    // An open task's `allow` would hold for the file's own faults.
    this.played = [];
    await this.stage.rebuild(async () => {
      await this.begin();
      while (this.played.length < count) {
        const earlier = before[this.played.length];
        const step = await this.play();
        if (this.failed && !earlier?.failures.length) return;
        // A task that the student has come back to, or has not finished, is hers to do.
        const isHers = count < before.length || earlier?.task?.status === "open";
        if (this.openTask && step.number === count && isHers) return;
        if (this.openTask) await this.typeSolution();
        if (this.openTask && earlier?.task?.status !== "skipped") return;
        if (this.openTask ?? this.failed) await this.passOver();
      }
    });
  }

  /** A line that tells of payments gets the lab's numbers for those that the lesson means. */
  private withNumbers(line: string): { line: string; shows: number[] } {
    const [, command, rest = ""] = ABOUT_PAYMENTS.exec(line) ?? [];
    if (!command) return { line, shows: [] };
    const words = rest.split(/\s+/).filter(Boolean);
    const options = words.filter((word) => word.startsWith("-"));
    const named = words.filter((word) => !word.startsWith("-"));
    const shows =
      named.length === 0
        ? this.ownPayments().slice(-1)
        : named.map((word) => this.numberOf(/^\d+$/.test(word) ? Number(word) : word));
    if (!shows.every((number) => number !== undefined)) return { line, shows: [] };
    return { line: [command, ...shows, ...options].join(" "), shows };
  }

  private async play(): Promise<PlayedStep> {
    const number = this.played.length + 1;
    const step = this.steps[number - 1];
    if (!step) throw new UserError("The lesson is over. The network is yours to try things on.");
    this.hasStrayed ||= this.changes.length > 0;
    const countBefore = (await this.stage.scene()).payments.length;
    const { line, shows } = this.withNumbers(step.do ?? "");
    // A comparison stays in view for as long as the lesson only talks.
    const compared = this.played.at(-1)?.shows ?? [];
    if (!step.do && !step.task && compared.length > 1) shows.push(...compared);
    const { output, hasFailed } = line
      ? await this.stage.runLine(line)
      : { output: [], hasFailed: !!step.fails };
    const payments = numbersBetween(countBefore, (await this.stage.scene()).payments.length);
    const tried = { number, say: step.say, typed: step.do, output, payments, shows, failures: [] };

    const failures =
      hasFailed === !!step.fails
        ? await this.unmetOf(step, tried)
        : [`Step ${number} ${hasFailed ? "has failed" : "was meant to fail, and did not"}.`];
    if (failures.length > 0) return (this.failed = { ...tried, failures });

    await this.markScene();
    this.paymentsBeforeTask = countBefore;
    const remark = this.hasStrayed && this.isExact ? MAY_DIFFER : undefined;
    this.played = [
      ...this.played,
      { ...tried, remark, look: step.look, task: step.task && stateOf(step.task) },
    ];
    if (step.task) await this.look();
    else if (number === this.stepCount) await this.checkEnding();
    return this.played.at(-1)!;
  }

  private async unmetOf({ expect }: LessonStep, tried: PlayedStep): Promise<string[]> {
    if (!expect) return [];
    const observed = await this.observe();
    this.trying = tried;
    const unmet = unmetGoals(expect, observed);
    this.trying = undefined;
    return unmet.map((text) => `Step ${tried.number} did not go as told. ${text}`);
  }

  /** After changes by the student, another ending is no fault of the lesson's. */
  private async checkEnding(): Promise<void> {
    const failures = await this.unmetEnding();
    if (failures.length === 0) return;
    const verdict = this.hasStrayed ? { remark: OTHER_ENDING } : { failures };
    this.played = this.played.with(-1, { ...this.played.at(-1)!, ...verdict });
  }
}

const numbersBetween = (countBefore: number, countNow: number): number[] =>
  Array.from({ length: countNow - countBefore }, (_, position) => countBefore + position + 1);

function stateOf({ text, allow, hint, solution }: Task): TaskState {
  const more = hint ? "hint" : solution && "solution";
  return { text, allow, status: "open", unmet: [], more };
}
