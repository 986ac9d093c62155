// Variables as lines that mean the same to a shell's `eval` and to the readers of .env files.
import { ok, refuse, type Result } from "../../../base/result.js";
import { isPrintable, quoted } from "../../../base/text.js";

const NEEDS_NO_QUOTES = /^[\w@%+:,./-]+$/;
const SPECIAL_IN_DOUBLE_QUOTES = /["$`\\!]/;

/** A .env file cannot escape a quote as a shell does, so a value that would need that has no form. */
function withQuotes(value: string): string | undefined {
  if (NEEDS_NO_QUOTES.test(value)) return value;
  if (!isPrintable(value)) return undefined;
  if (!value.includes("'")) return `'${value}'`;
  return SPECIAL_IN_DOUBLE_QUOTES.test(value) ? undefined : `"${value}"`;
}

export function envFileLines(variables: Readonly<Record<string, string>>): Result<string[]> {
  const entries = Object.entries(variables);
  const [name, value] = entries.find(([, each]) => withQuotes(each) === undefined) ?? [];
  if (value === undefined)
    return ok(entries.map(([name, value]) => `export ${name}=${withQuotes(value)}`));
  return refuse(
    `${name} is ${quoted(value)}, which a shell and a .env file would read differently. ` +
      "Add --json, or start the lab in a --folder with a plainer path.",
  );
}
