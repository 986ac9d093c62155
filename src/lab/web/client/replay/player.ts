// Plays a payment's steps, one sentence at a time.
import type { PaymentTrace } from "../../../shapes.js";
import { byId, setAvailable, setText } from "../dom.js";
import { frameAt, type Frame } from "./frame.js";
import { grouped } from "../words.js";
import { storyOf, type Story } from "./story.js";

const INVITATION =
  "A channel's bar shows what each end owns. A node shows the sum of its sides, and what its wallet has gained. Click either to look inside, or make a payment and watch it find its way.";

export class Player {
  payment?: Story;
  /** The position in the replay, as `frameAt` counts it. */
  position = 0;
  private timer?: number;
  private readonly slider = byId<HTMLInputElement>("position");

  constructor(private readonly onFrame: (frame: Frame | undefined) => void) {
    const on = (id: string, act: () => void): void =>
      byId(id).addEventListener("click", () => this.payment && act());
    on("replay", () => this.playFromStart());
    on("back", () => this.pauseAt(this.position - 1));
    on("forward", () => this.pauseAt(this.position + 1));
    on("skip", () => this.pauseAt(this.end));
    on("clear", () => this.clear());
    on("play", () => {
      if (this.timer === undefined) this.playFrom(this.position < this.end ? this.position + 1 : 0);
      else this.pauseAt(this.position);
    });
    this.slider.addEventListener("input", () => this.pauseAt(this.slider.valueAsNumber));
    this.render();
  }

  play(payment: PaymentTrace): void {
    this.payment = storyOf(payment);
    this.playFromStart();
  }

  /** As it was before a reload. */
  resume(payment: PaymentTrace, position: number, isPlaying: boolean): void {
    this.payment = storyOf(payment);
    if (isPlaying) this.playFrom(Math.min(position, this.end));
    else this.pauseAt(position);
  }

  get isPlaying(): boolean {
    return this.timer !== undefined;
  }

  /** A payment that was pending goes on from where its story had stopped. */
  onPayment(payment: PaymentTrace, pending?: PaymentTrace): void {
    if (!pending) return this.play(payment);
    const stoppedAt = storyOf(pending).steps.length;
    const isShown = payment.number === this.payment?.number;
    this.resume(payment, isShown ? Math.min(this.position, stoppedAt) : stoppedAt, true);
  }

  clear(): void {
    this.payment = undefined;
    this.pauseAt(0);
  }

  private get end(): number {
    return this.payment ? this.payment.steps.length + 1 : 0;
  }

  private playFromStart(): void {
    this.playFrom(this.payment!.steps.length > 0 ? 0 : this.end);
  }

  private playFrom(position: number): void {
    clearTimeout(this.timer);
    const stepMs = Number(byId<HTMLSelectElement>("speed").value);
    this.position = position;
    this.timer =
      position < this.end ? setTimeout(() => this.playFrom(position + 1), stepMs) : undefined;
    this.render();
  }

  private pauseAt(position: number): void {
    clearTimeout(this.timer);
    this.timer = undefined;
    this.position = Math.max(0, Math.min(this.end, position));
    this.render();
  }

  private words(): [heading: string, sentence: string] {
    const { payment, position } = this;
    if (!payment) return ["", INVITATION];
    const { number, from, to, amount, steps, summary } = payment;
    const step = steps[position - 1];
    if (step) return [`Payment ${number}, step ${position} of ${steps.length}`, step.text];
    if (position > 0) return [`Payment ${number}, the result`, summary];
    return [`Payment ${number}`, `${from} sets out to pay ${to} ${grouped(amount)} satoshi.`];
  }

  private render(): void {
    const { payment, position, end } = this;
    const [heading, sentence] = this.words();
    setText(byId("progress"), heading);
    setText(byId("sentence"), sentence);
    byId("sentence").classList.toggle("long", sentence.length > 130);
    byId("player").classList.toggle("idle", !payment);
    setText(byId("play"), this.timer === undefined ? "Play" : "Pause");
    for (const id of ["replay", "play", "clear"]) setAvailable(byId(id), payment !== undefined);
    setAvailable(byId("back"), position > 0);
    for (const id of ["forward", "skip"]) setAvailable(byId(id), position < end);
    Object.assign(this.slider, { max: `${end}`, value: `${position}`, disabled: !payment });
    this.onFrame(payment && frameAt(payment, position));
  }
}
