import { UserError } from "../../base/errors.js";
import { printable } from "../../base/text.js";
import { wrap } from "../../ui/layout.js";
import type { PlayedStep } from "../shapes.js";
import type { LabCommand } from "./parameters.js";

const NARRATION_COLUMNS = 78;

export function describeStep(
  { number, say, typed, output }: PlayedStep,
  stepCount: number,
): string[] {
  const narration = say
    ? wrap(`${number}/${stepCount}. ${say.replace(/\s+/g, " ")}`, NARRATION_COLUMNS)
    : [];
  const shown = typed ? ["", ...[`> ${typed}`, ...output].map((line) => `    ${line}`)] : [];
  return [...narration, ...shown, ""].map(printable);
}

export const next: LabCommand<object, PlayedStep & { stepCount: number }> = {
  name: "next",
  summary: "Play the lesson's next step; so does Enter",
  help: [],
  examples: [],
  parameters: [],
  async run(lab) {
    const { lesson } = lab;
    if (!lesson)
      throw new UserError('This network has no lesson. "amikopay lab lesson" lists some.');
    try {
      const playing = lesson.next();
      lab.noteChange();
      return { ...(await playing), stepCount: lesson.stepCount };
    } finally {
      lab.noteChange();
    }
  },
  present: (step) => ({
    lines: describeStep(step, step.stepCount),
    hints: [
      step.number < step.stepCount
        ? "Press Enter to go on."
        : "That is the end. The network is yours to try things on, until you exit.",
    ],
    error: step.failures.length > 0 ? step.failures.join("\n") : undefined,
  }),
};
