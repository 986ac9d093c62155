import { quoted } from "../base/text.js";

const EXCERPT_CHARACTERS_MAX = 40;

/** The start of what the user typed, quoted: enough to recognise it in an error. */
export function excerpt(text: string): string {
  const characters = [...text];
  if (characters.length <= EXCERPT_CHARACTERS_MAX) return quoted(text);
  return quoted(`${characters.slice(0, EXCERPT_CHARACTERS_MAX).join("")}…`);
}
