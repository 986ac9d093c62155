// The lesson and its course. The lab holds the student's place, so the page and the terminal cannot
// drift apart, and a reload loses nothing.
import { render, type VNode } from "preact";
import type { PaymentTrace } from "../../../shapes.js";
import type { LessonView } from "../../messages.js";
import { byId } from "../dom.js";
import type { Player } from "../replay/player.js";
import { MoveButton } from "./move-button.js";
import { Moves } from "./moves.js";
import { EarlierSteps, Narration } from "./narration.js";
import { Comparison, CourseList } from "./sheets.js";

/** The main button keeps its place, and always offers the way on. */
function wayOn(lesson: LessonView): { label: string; move?: string } {
  const { isAstray, isOver, failed, played, course } = lesson;
  if (isAstray) return { label: failed ? "Undo, and try again" : "Undo, then Next", move: "retry" };
  if (failed) return { label: "Try again", move: "next" };
  if (played.at(-1)?.task?.status === "open") return { label: "Next" };
  if (!isOver) return { label: "Next", move: "next" };
  const hasNext = course && course.number < course.lessons.length;
  return hasNext ? { label: "Next lesson", move: "next" } : { label: "The end" };
}

export class LessonPanel {
  private lesson?: LessonView;
  private readonly moves = new Moves(() => this.render());
  private isListOpen = false;
  private isComparisonHidden = false;
  private stepShown?: number;
  /** A payment has been made, or has gone on, while the step was playing. */
  private hasStepPaid = false;

  constructor(
    private readonly player: Player,
    private readonly payments: ReadonlyMap<number, PaymentTrace>,
  ) {}

  show(lesson: LessonView): void {
    const isNewTrouble = lesson.changes.length > 0 && !this.lesson?.changes.length;
    this.lesson = lesson;
    this.moves.isPlaying = lesson.isPlaying;
    document.body.classList.add("teaching");
    const isNewStep = lesson.played.length !== this.stepShown;
    if (isNewStep) this.followStep();
    if (!lesson.isPlaying && !this.moves.isBusy) this.hasStepPaid = false;
    this.render();
    if (isNewStep || isNewTrouble) byId("lesson-body").scrollTo(0, 0);
  }

  onPayment(): void {
    this.hasStepPaid = true;
  }

  /** Has the replay show the payment that the step is about. Another would hide what it tells. */
  followStep(): void {
    if (!this.lesson) return;
    const { played } = this.lesson;
    const { shows = [], payments = [], task } = played.at(-1) ?? {};
    const number = shows.length === 1 ? shows[0] : task ? undefined : payments.at(-1);
    const payment = number === undefined ? undefined : this.payments.get(number);
    const isOnScreen = this.hasStepPaid && (!payment || this.player.payment?.number === number);
    if (payment && !isOnScreen) this.player.play(payment);
    else if (!isOnScreen) this.player.clear();
    [this.stepShown, this.hasStepPaid] = [played.length, false];
    [this.isListOpen, this.isComparisonHidden] = [false, false];
    this.render();
  }

  private render(): void {
    if (this.lesson) render(this.view(this.lesson), byId("teaching"));
  }

  private pick(number: number): void {
    const isOpen = number === this.lesson?.course?.number && !this.lesson.course.isChoosing;
    if (!isOpen) void this.moves.make("lesson", { name: `${number}` });
    this.isListOpen = false;
    this.render();
    byId("next").focus();
  }

  private toggle(what: "isListOpen" | "isComparisonHidden"): void {
    this[what] = !this[what];
    this.render();
  }

  private view(lesson: LessonView): VNode {
    const { moves } = this;
    const { title, stepCount, played, course, isPlaying } = lesson;
    const isCourse = course !== undefined && course.lessons.length > 1;
    const isListShown = isCourse && (this.isListOpen || course.isChoosing);
    const compared = (played.at(-1)?.shows ?? []).flatMap((each) => this.payments.get(each) ?? []);
    const { label, move } = wayOn(lesson);
    return (
      <>
        <section id="lesson" aria-labelledby="lesson-title">
          <h2 id="lesson-title">{title}</h2>
          <p class="quiet">
            {isCourse && <span id="lesson-place">{`Lesson ${course.number} of ${course.lessons.length} · `}</span>}
            <span id="lesson-progress">
              {played.length > 0 ? `Step ${played.length} of ${stepCount}` : `${stepCount} steps`}
            </span>
          </p>
          <div id="lesson-moves" class="row">
            <MoveButton id="next" isPrimary moves={moves} move={move} label={isPlaying ? "Working…" : label} />
            <MoveButton moves={moves} move={played.length > 0 ? "back" : undefined} label="Step back" />
            <MoveButton moves={moves} move="restart" label="Start again" />
            {isCourse && (
              <button type="button" aria-expanded={isListShown} onClick={() => this.toggle("isListOpen")}>
                Lessons
              </button>
            )}
          </div>
          <div id="lesson-body">
            <div id="narration" aria-live="polite">
              <Narration lesson={lesson} moves={moves} />
            </div>
            {compared.length > 1 && (
              <button type="button" onClick={() => this.toggle("isComparisonHidden")}>
                {this.isComparisonHidden ? "Show the table" : "Show the network"}
              </button>
            )}
            {played.length > 1 && <EarlierSteps steps={played.slice(0, -1)} />}
          </div>
        </section>
        {isListShown ? (
          <CourseList course={course} onPick={(number) => this.pick(number)} />
        ) : (
          compared.length > 1 && !this.isComparisonHidden && <Comparison payments={compared} />
        )}
      </>
    );
  }
}
