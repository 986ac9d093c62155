import { ok, refuse, type Result } from "../../base/result.js";
import type { Choice } from "../../commands/command.js";
import { excerpt } from "../../base/text.js";
import { nameInstead, recognise } from "../../wire/pasted/recognise.js";
import { whySecret } from "../../wire/pasted/secrets.js";
import { yesOrNoIn } from "./yes-or-no.js";

/** With the space or the line end that comes before the next step. */
function whatIsWrong(answer: string, wanted: string, otherwise: string): string {
  const secret = whySecret(answer);
  if (secret) return `${secret}\n`;
  const pasted = recognise(answer);
  if (pasted && !pasted.mayBeName) return `${nameInstead(pasted, wanted)}\n`;
  return `${excerpt(answer)} ${otherwise}. `;
}

export function parseYesOrNo(answer: string): Result<boolean> {
  const isYes = yesOrNoIn(answer);
  if (isYes !== undefined) return ok(isYes);
  return refuse(`${whatIsWrong(answer, "yes or no", "is neither yes nor no")}Answer y or n.`);
}

/** A number is a position if the menu has it. Anything else is a name. */
export function parseChoice(answer: string, choices: readonly Choice[]): Result<Choice> {
  const wanted = answer.trim().normalize("NFC");
  const atPosition = /^\d+$/.test(wanted) ? choices[Number(wanted) - 1] : undefined;
  const exact = atPosition ?? choices.find(({ label, text }) => [text, label].includes(wanted));
  if (exact) return ok(exact);

  const [alike, ...alsoAlike] = choices.filter(({ label, text = label }) =>
    [text, label].map(loosely).includes(loosely(wanted)),
  );
  if (alike && alsoAlike.length === 0) return ok(alike);

  const numbers = choices.length === 1 ? "1" : `a number from 1 to ${choices.length}`;
  return refuse(
    `${whatIsWrong(wanted, "on the menu", "is not on the menu")}Answer ${numbers}, or a name from it.`,
  );
}

/** Ignores letter case, and the quotes or brackets around `"my shop"` and `(any link)`. */
function loosely(name: string): string {
  return name.toLowerCase().replace(/^["'(](.+)["')]$/, "$1");
}
