// The lesson and its course. The lab holds the student's place, so the page and the terminal cannot
// drift apart, and a reload loses nothing.
import { render, type VNode } from "preact";
import type { PaymentTrace } from "../../../shapes.js";
import type { LessonView } from "../../messages.js";
import { byId } from "../dom.js";
import type { Choice } from "../picture/graph.js";
import type { Player } from "../replay/player.js";
import { linkKey } from "../words.js";
import { MoveButton } from "./move-button.js";
import { Moves } from "./moves.js";
import { EarlierSteps, Narration } from "./narration.js";
import { Comparison, CourseList } from "./sheets.js";

/** The main button keeps its place, and always offers the way on. */
function wayOn(lesson: LessonView): { label: string; move?: string } {
  const { isAstray, isOver, failed, played, course } = lesson;
  if (isAstray) return { label: failed ? "Undo, and retry" : "Undo, then Next", move: "retry" };
  if (failed) return { label: "Try again", move: "next" };
  if (played.at(-1)?.task?.status === "open") return { label: "Next" };
  if (!isOver) return { label: "Next", move: "next" };
  const hasNext = course && course.number < course.lessons.length;
  return hasNext ? { label: "Next lesson", move: "next" } : { label: "The end" };
}

const choiceOf = (names: readonly string[]): Choice =>
  names.length === 1 ? { kind: "node", id: names[0]! } : { kind: "link", id: linkKey(names) };

export class LessonPanel {
  private lesson?: LessonView;
  private readonly moves = new Moves(() => this.render());
  private isListOpen = false;
  private isComparisonHidden = false;
  private stepShown?: number;
  private isLooking = false;
  /** The payment that the replay has begun on by itself since the last step. */
  private live?: { readonly number: number; readonly isResumed: boolean };

  constructor(
    private readonly player: Player,
    private readonly payments: ReadonlyMap<number, PaymentTrace>,
    private readonly openDetails: (choice?: Choice) => void,
  ) {}

  show(told: LessonView): void {
    // On its way back the lab plays the earlier steps again, which are not to flash by.
    const lesson = told.isPlaying && this.lesson ? { ...this.lesson, isPlaying: true } : told;
    const isNewTrouble = lesson.changes.length > 0 && !this.lesson?.changes.length;
    this.lesson = lesson;
    this.moves.isPlaying = lesson.isPlaying;
    document.body.classList.add("teaching");
    const isNewStep = lesson.played.length !== this.stepShown;
    if (isNewStep) this.followStep();
    this.render();
    if (isNewStep || isNewTrouble) byId("lesson-body").scrollTo(0, 0);
  }

  onPayment(number: number, isResumed: boolean): void {
    this.live = { number, isResumed };
  }

  /** Has the rest of the page show what the step is about, and nothing that would hide it. */
  followStep(): void {
    if (!this.lesson) return;
    const { live, player } = this;
    const { shows = [], payments = [], task, look } = this.lesson.played.at(-1) ?? {};
    const made = task ? undefined : payments.at(-1);
    const payment = this.payments.get((shows.length === 1 ? shows[0] : made) ?? 0);
    const isLive = live !== undefined && live.number === player.payment?.number;
    const isOnScreen = isLive && (payment ? live.number === made : live.isResumed);
    if (payment && !isOnScreen) player.play(payment);
    else if (!isOnScreen) player.clear();

    [this.stepShown, this.live] = [this.lesson.played.length, undefined];
    [this.isListOpen, this.isComparisonHidden] = [false, false];
    this.render();
    const choice = look && choiceOf(look);
    if (choice ?? this.isLooking) this.openDetails(choice);
    this.isLooking = choice !== undefined;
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
            {isCourse && (
              <span id="lesson-place">{`Lesson ${course.number} of ${course.lessons.length} · `}</span>
            )}
            <span id="lesson-progress">
              {played.length > 0 ? `Step ${played.length} of ${stepCount}` : `${stepCount} steps`}
            </span>
          </p>
          <div id="lesson-moves" class="row">
            <MoveButton
              id="next"
              isPrimary
              moves={moves}
              move={move}
              label={isPlaying ? "Working…" : label}
            />
            <MoveButton
              moves={moves}
              move={played.length > 0 ? "back" : undefined}
              label="Step back"
            />
            <MoveButton moves={moves} move="restart" label="Start again" />
            {isCourse && (
              <button
                type="button"
                aria-expanded={isListShown}
                onClick={() => this.toggle("isListOpen")}
              >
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
