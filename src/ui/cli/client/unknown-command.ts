import { nearest } from "../../../base/nearest.js";
import { excerpt } from "../../../base/text.js";
import { EXIT, ExitError } from "../exit-status.js";

export function unknownCommand(typed: string, names: readonly string[]): ExitError {
  return new ExitError(EXIT.usage, explain(typed, names));
}

function explain(typed: string, names: readonly string[]): string {
  // A URL is not repeated, since it carries a secret and errors end up in logs.
  if (/amikopay:\/\//i.test(typed)) return `To pay a request, run "amikopay pay URL".`;
  if (/amikolink:\/\//i.test(typed)) return `To use a link URL, run "amikopay makelink NAME URL".`;
  const meant = nearest(typed, names);
  let nextStep = meant ? `Did you mean "${meant}"?` : "Run amikopay --help to see them all.";
  if (/^(exit|quit)$/i.test(typed)) nextStep = `To stop a node, run "amikopay stop".`;
  if (/^(start|run)$/i.test(typed))
    nextStep = `To start a node, run "amikopay" or "amikopay daemon".`;
  return `amikopay has no command ${excerpt(typed)}. ${nextStep}`;
}
