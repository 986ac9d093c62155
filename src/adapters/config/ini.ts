import { ok, refuse, type Result } from "../../base/result.js";

interface IniEntry {
  readonly line: number;
  readonly key: string;
  /** A value that goes on over indented lines has a newline between its parts. */
  value: string;
  /** It is an empty pair of quotes, and not just left out. */
  readonly isEmptyString: boolean;
}

export interface IniSection {
  readonly line: number;
  /** Empty for the keys before any heading. */
  readonly name: string;
  readonly entries: IniEntry[];
}

const HEADING = /^\[\s*([\p{L}\p{N}_. -]+?)\s*\]\s*([#;].*)?$/su;
const ENTRY = /^([\p{L}\p{N}_.-]+)\s*[=:](.*)$/su;
const QUOTED = [/^"(.*?)"/, /^'(.*?)'/, /^[“„](.*?)[”“]/, /^‘(.*?)’/];
// A quote within a password does not close the value, so a comment after a space is tried first.
const QUOTED_VALUES = [String.raw`(\s+[#;].*)?$`, "[#;].*$"].flatMap((rest) =>
  QUOTED.map(({ source }) => new RegExp(source + rest, "s")),
);
/** A URL up to the end of its password, as opposed to a host and port with a comment after it. */
const URL_LOGIN = /^\s*\w+:\/\/[^\s:@[]*:(?!\d+(\/\S*)?\s)[^@]*@/;

/** A refusal is the number of the line at fault. It is not quoted: it may hold a password. */
export function parseIni(text: string): Result<IniSection[], number> {
  let section: IniSection = { line: 0, name: "", entries: [] };
  const sections = [section];
  let entryIndent = 0;
  for (const [position, written] of text.split(/\r\n|[\r\n\u0085\u2028\u2029]/).entries()) {
    const line = position + 1;
    // Text copied from a web page has no-break spaces.
    const content = written.trim().replaceAll("\u00a0", " ");
    if (content === "" || /^[#;]/.test(content)) continue;
    const indent = written.length - written.trimStart().length;
    const [, name] = HEADING.exec(content) ?? [];
    const [, key, value = ""] = ENTRY.exec(content) ?? [];
    const previous = section.entries.at(-1);
    if (name !== undefined) {
      section = { line, name, entries: [] };
      sections.push(section);
    } else if (key !== undefined) {
      section.entries.push({
        line,
        key,
        value: valueOf(value),
        isEmptyString: isEmptyString(value),
      });
      entryIndent = indent;
    } else if (previous && indent > entryIndent) {
      previous.value += `\n${valueOf(content)}`;
    } else {
      return refuse(line);
    }
  }
  return ok(sections);
}

const isEmptyString = (written: string): boolean =>
  valueOf(written) === "" && /^\s*[^\s#;]/.test(written);

/** Without its quotes, and without a comment after it. */
function valueOf(written: string): string {
  for (const pattern of QUOTED_VALUES) {
    const inner = pattern.exec(written.trim())?.[1];
    if (inner !== undefined) return inner;
  }
  const login = URL_LOGIN.exec(written)?.[0] ?? "";
  return (login + written.slice(login.length).replace(/\s[#;].*/s, "")).trim();
}
