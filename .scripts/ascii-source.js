// V8 keeps a module's source for as long as it runs, at two bytes for every character if a single one
// is beyond Latin-1. Escapes mean the same in strings, patterns and names, and halve that memory.
import { parseAst } from "rolldown/parseAst";
import { Visitor } from "rolldown/utils";

const BEYOND_ASCII = /[^\0-\x7f]/g;
/** A backslash before such a character means nothing, and would spoil the escape. */
const ESCAPE_OR_BEYOND_ASCII = /\\[\0-\x7f]|\\?([^\0-\x7f])/g;

const escaped = (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, "0")}`;

export function inAscii(code) {
  if (code.search(BEYOND_ASCII) < 0) return code;
  let hasRawText = false;
  new Visitor({
    TaggedTemplateExpression({ quasi }) {
      hasRawText ||= quasi.quasis.some(({ value }) => value.raw.search(BEYOND_ASCII) >= 0);
    },
  }).visit(parseAst(code));
  // A tag such as String.raw would see the escape itself.
  if (hasRawText) return code;
  return code.replace(ESCAPE_OR_BEYOND_ASCII, (same, unit) => (unit ? escaped(unit) : same));
}

export const asciiSource = {
  name: "ascii-source",
  generateBundle(_options, files) {
    for (const file of Object.values(files))
      if (file.type === "chunk") file.code = inAscii(file.code);
  },
};
