import { nearest } from "../../../base/nearest.js";
import { excerpt } from "../../../base/text.js";
import { nameInstead, recognise } from "../../../wire/pasted/recognise.js";
import { EXIT, ExitError } from "../exit-status.js";

export function unknownCommand(typed: string, names: readonly string[]): ExitError {
  return new ExitError(EXIT.usage, explain(typed, names));
}

function explain(typed: string, names: readonly string[]): string {
  const pasted = recognise(typed);
  if (pasted) return nameInstead(pasted, "a command", "amikopay ");
  const meant = nearest(typed, names);
  let nextStep = meant ? `Did you mean "${meant}"?` : "Run amikopay --help to see them all.";
  if (/^(exit|quit)$/i.test(typed)) nextStep = `To stop a node, run "amikopay stop".`;
  if (/^(start|run)$/i.test(typed))
    nextStep = `To start a node, run "amikopay" or "amikopay daemon".`;
  return `amikopay has no command ${excerpt(typed)}. ${nextStep}`;
}
