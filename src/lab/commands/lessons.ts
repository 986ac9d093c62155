// A student's moves in a lesson, and from one lesson to another.
import { UserError } from "../../base/errors.js";
import { plural } from "../../base/text.js";
import type { Presentation } from "../../commands/command.js";
import type { Lesson } from "../lessons/lesson.js";
import type { Lab } from "../live/lab.js";
import type { CourseState, LessonState, PlayedStep, TaskState } from "../shapes.js";
import { describeCourse, describeHelp, describeStep, paragraph } from "../lessons/lesson-words.js";
import type { LabCommand } from "./parameters.js";

/** Where a move has left the student: the step that it played or came back to, if any. */
interface Standing extends Partial<PlayedStep> {
  readonly stepCount: number;
  readonly message?: string;
  readonly advice: string;
}

function lessonOf({ lesson }: Lab): Lesson {
  if (lesson) return lesson;
  throw new UserError('This network has no lesson. "amikopay lab lesson" opens the course.');
}

export function adviceOf(lab: Lab): string {
  const lesson = lessonOf(lab);
  if (lesson.failed && lesson.isAstray)
    return "The step is not used up. retry puts the network back and tries it again, and skip passes over it.";
  if (lesson.failed)
    return "The step is not used up. Enter tries it again, retry first puts the network back, and skip passes over it.";
  if (lesson.openTask)
    return 'Type the commands here: "help" lists them. There are also hint, retry and skip.';
  if (!lesson.isOver) return `Press Enter to ${lesson.played.length > 0 ? "go on" : "begin"}.`;
  const course = lab.course?.state;
  const following = course?.lessons[course.number];
  return following
    ? `That is the end of this lesson. Try things on its network, or press Enter for the next: ${following.title}.`
    : "That is the end. The network is yours to try things on, until you exit.";
}

const standing = (lab: Lab, step?: PlayedStep, message?: string): Standing => ({
  ...step,
  // The words of a step that has failed would be false.
  say: step === lessonOf(lab).failed ? undefined : step?.say,
  stepCount: lessonOf(lab).stepCount,
  message,
  advice: adviceOf(lab),
});

function atStart(lab: Lab): Standing {
  const { title, plan, stepCount } = lessonOf(lab);
  const course = lab.course?.state;
  const place =
    course && course.lessons.length > 1 ? ` ${course.number} of ${course.lessons.length}` : "";
  const heading = `Lesson${place}: ${title} (${plural(stepCount, "step")}).`;
  return standing(lab, undefined, `${heading} ${plan.about ?? ""}`.trim());
}

function afterGoingBack(lab: Lab): Standing {
  const { played, failed } = lessonOf(lab);
  const step = failed ?? played.at(-1);
  const message = `The network is as it was after step ${played.length}.`;
  return step ? standing(lab, step, message) : atStart(lab);
}

const isStep = (result: Standing): result is Standing & PlayedStep => result.number !== undefined;

function present(result: Standing): Presentation {
  const { message, advice, failures = [], stepCount } = result;
  return {
    lines: [
      ...(message ? paragraph(message) : []),
      ...(message && isStep(result) ? [""] : []),
      ...(isStep(result) ? describeStep(result, stepCount) : []),
    ],
    hints: paragraph(advice),
    error: failures.length > 0 ? failures.join("\n") : undefined,
  };
}

const PLAIN = { help: [], examples: [], parameters: [], present };
const ANEW =
  "The lab builds the lesson's network anew, with new nodes, and plays the steps again unseen. What you did yourself is gone.";

const next: LabCommand<{ anyway?: boolean }, Standing> = {
  ...PLAIN,
  name: "next",
  summary: "Play the lesson's next step, or open the next lesson; so does Enter",
  help: [
    "A step that fails is not used up. If you have changed what the lesson tells of, it says so first.",
  ],
  parameters: [
    { name: "anyway", isOption: true, help: "Play it on the network as you have changed it." },
  ],
  async run(lab, { anyway }) {
    const lesson = lessonOf(lab);
    if (!lesson.isOver || !lab.course?.hasNext) return standing(lab, await lesson.next({ anyway }));
    await lab.course.openNext();
    return atStart(lab);
  },
};

const back: LabCommand<object, Standing> = {
  ...PLAIN,
  name: "back",
  summary: "Take the lesson and its network one step back",
  group: "lessons",
  help: [ANEW],
  async run(lab) {
    const lesson = lessonOf(lab);
    if (lesson.played.length === 0)
      throw new UserError('This is the start of the lesson. "lesson" lists the others.');
    await lesson.goTo(lesson.played.length - 1);
    return afterGoingBack(lab);
  },
};

const undo: LabCommand<object, Standing> = {
  ...PLAIN,
  name: "undo",
  summary: "Take back what you have done since the lesson's last step",
  group: "lessons",
  help: [ANEW],
  async run(lab) {
    const lesson = lessonOf(lab);
    await lesson.goTo(lesson.played.length);
    return afterGoingBack(lab);
  },
};

const retry: LabCommand<object, Standing> = {
  ...PLAIN,
  name: "retry",
  summary: "Put the network back, and try the step or the task again",
  group: "lessons",
  help: [ANEW],
  async run(lab) {
    const step = await lessonOf(lab).retry();
    return step ? standing(lab, step, "The network has been put back.") : afterGoingBack(lab);
  },
};

const restart: LabCommand<object, Standing> = {
  ...PLAIN,
  name: "restart",
  summary: "Start the lesson again",
  group: "lessons",
  help: ["It gets a new network. To restart a node, use stop and start."],
  async run(lab) {
    await lessonOf(lab).goTo(0);
    return atStart(lab);
  },
};

const skip: LabCommand<object, Standing> = {
  ...PLAIN,
  name: "skip",
  summary: "Pass over a task, or a step that has failed",
  group: "lessons",
  async run(lab) {
    const lesson = lessonOf(lab);
    await lesson.skip();
    return standing(lab, undefined, `Step ${lesson.played.length} is skipped.`);
  },
};

const hint: LabCommand<object, TaskState> = {
  ...PLAIN,
  name: "hint",
  summary: "Tell what the task still lacks, with a hint, and next a solution",
  async run(lab) {
    await lessonOf(lab).check();
    return lessonOf(lab).hint();
  },
  present: (task) => ({
    lines: [...task.unmet.flatMap((text) => paragraph(`Not yet: ${text}`)), ...describeHelp(task)],
    hints: task.more ? ["Ask again for a solution."] : [],
  }),
};

const recap: LabCommand<object, LessonState> = {
  ...PLAIN,
  name: "recap",
  summary: "Read the lesson's steps so far again",
  group: "lessons",
  run: (lab) => Promise.resolve(lessonOf(lab).state),
  present: ({ title, played, stepCount }) => ({
    lines: [...paragraph(title), "", ...played.flatMap((step) => describeStep(step, stepCount))],
    hints: played.length === 0 ? ["No step has been played yet. Press Enter to begin."] : [],
  }),
};

const lesson: LabCommand<{ name?: string }, Standing | CourseState> = {
  name: "lesson",
  summary: "List the lessons, or open one",
  group: "lessons",
  help: ["Its network takes the place of this one."],
  examples: ["lesson", "lesson 3"],
  parameters: [
    {
      name: "name",
      placeholder: "NAME",
      help: "The lesson's name or number.",
      choices: ({ course }) =>
        Promise.resolve(
          (course?.state.lessons ?? []).map(({ name }) => ({ label: name, text: name })),
        ),
    },
  ],
  async run(lab, { name }) {
    if (!lab.course)
      throw new UserError('This lab has no course. "amikopay lab lesson" opens one.');
    if (name === undefined) return lab.course.state;
    await lab.course.open(name);
    return atStart(lab);
  },
  present: (result) =>
    "lessons" in result
      ? { lines: describeCourse(result), hints: ["To open one: lesson NUMBER"] }
      : present(result),
};

export const LESSON_COMMANDS = [
  ...[next, back, undo, retry, restart],
  ...[skip, hint, recap, lesson],
] as readonly LabCommand<never>[] as readonly LabCommand[];
