// A lesson's words, and what it has to say when the network is not as they tell.
import type { VNode } from "preact";
import type { PlayedStep } from "../../../shapes.js";
import type { LessonView } from "../../messages.js";
import { MoveButton } from "./move-button.js";
import type { Moves } from "./moves.js";
import { Task } from "./task.js";

const LOOKS = /^\s*(graph|trace|learned)\b/i;

interface Props {
  readonly lesson: LessonView;
  readonly moves: Moves;
}

/** The picture shows what a look would print, and the replay how a payment ends. */
function Typed({ step }: { step: PlayedStep }): VNode | null {
  const { typed, output, payments, failures } = step;
  const isDrawn = failures.length === 0;
  if (!typed || (isDrawn && LOOKS.test(typed))) return null;
  return (
    <pre>
      <strong>{`> ${typed}`}</strong>
      {isDrawn && payments.length > 0 ? "" : output.map((line) => `\n${line}`)}
    </pre>
  );
}

function Failure({ lesson, moves, step }: Props & { step: PlayedStep }): VNode {
  return (
    <div id="failure" class="note">
      {step.failures.map((text) => (
        <p key={text}>{text}</p>
      ))}
      <Typed step={step} />
      {lesson.changes.length > 0 && <p>Since the last step: {lesson.changes.join(" ")}</p>}
      <p>The step is not used up.</p>
      <div class="row">
        {!lesson.isAstray && (
          <MoveButton moves={moves} move="retry" label="Put the network back, and try" />
        )}
        <MoveButton moves={moves} move="skip" label="Skip the step" />
      </div>
    </div>
  );
}

const Changes = ({ lesson, moves }: Props): VNode => (
  <div id="changes" class="note">
    <p>
      <strong>The network has changed since this was said.</strong> {lesson.changes.join(" ")}
    </p>
    <div class="row">
      <MoveButton moves={moves} move="undo" label="Undo that" />
      {lesson.isAstray && (
        <MoveButton
          moves={moves}
          move="next"
          fields={{ anyway: true }}
          label="Keep it, and go on"
        />
      )}
    </div>
  </div>
);

function Ending({ lesson: { course } }: Pick<Props, "lesson">): VNode {
  const following = course?.lessons[course.number];
  const isCourse = course && course.lessons.length > 1;
  return (
    <p id="ending">
      {following
        ? `That is the end of this lesson. The next is "${following.title}".`
        : `That is the end${isCourse ? " of the last lesson" : ""}. The network is yours to try things on.`}
    </p>
  );
}

export function Narration({ lesson, moves }: Props): VNode {
  const { about, played, failed, changes, isOver } = lesson;
  if (failed) return <Failure lesson={lesson} moves={moves} step={failed} />;
  const step = played.at(-1);
  const say = step ? step.say : `${about ?? ""} Press Next to play each step.`;
  return (
    <>
      {changes.length > 0 && <Changes lesson={lesson} moves={moves} />}
      {say && <p class="say">{say}</p>}
      {step && <Typed step={step} />}
      {step?.task && <Task key={step.number} task={step.task} moves={moves} />}
      {step?.failures.map((text) => (
        <p key={text} class="note">
          {text}
        </p>
      ))}
      {step?.remark && changes.length === 0 && (
        <div id="remark" class="note">
          <p>{step.remark}</p>
          <div class="row">
            <MoveButton moves={moves} move="undo" label="Put it as written" />
          </div>
        </div>
      )}
      {isOver && <Ending lesson={lesson} />}
    </>
  );
}

export const EarlierSteps = ({ steps }: { steps: readonly PlayedStep[] }): VNode => (
  <details id="earlier">
    <summary>Read the earlier steps</summary>
    <ol>
      {steps.map(({ number, say, task, typed }) => (
        <li key={number}>{[say, task?.text].filter(Boolean).join(" ") || typed}</li>
      ))}
    </ol>
  </details>
);
