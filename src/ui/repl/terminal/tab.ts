import type { Completer } from "../screen.js";
import type { Editor } from "./editor.js";

/**
 * Types the start that all candidates share. If that adds nothing, resolves with the candidates, to
 * be listed.
 */
export async function completeAtCursor(
  editor: Editor,
  complete: Completer,
): Promise<readonly string[]> {
  const before = editor.beforeCursor();
  const { start, candidates, suffix } = await complete(before);
  const partial = before.slice(start);
  const agreed = candidates.length === 1 ? candidates.join("") + suffix : commonStart(candidates);
  if (candidates.length !== 1 && agreed.length <= partial.length) return candidates;

  for (let left = [...partial].length; left > 0; left--) editor.press({ name: "backspace" });
  editor.press(agreed);
  return [];
}

function commonStart([first = "", ...others]: readonly string[]): string {
  let common = "";
  for (const character of first) {
    if (!others.every((other) => other.startsWith(common + character))) break;
    common += character;
  }
  return common;
}
