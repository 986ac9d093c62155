// An alias is a stranger's text. It may be empty, taken, too long, or made to upset a terminal.
import { utf8 } from "../../base/bytes.js";
import { NAME_BYTES_MAX } from "../../wire/names.js";
import type { Loss } from "./foreign-graph.js";

const KEY_CHARACTERS = 8;
/** Leaves room for the start of the key, and a number after that. */
const ALIAS_BYTES_MAX = NAME_BYTES_MAX - 16;
/** The joiner stays, since emoji and some scripts need it. */
const UNSEEN = /(?!\u200d)[\p{Cc}\p{Cf}\p{Cs}\ufffd]/gu;

function cleaned(text: string): string {
  const start = text.slice(0, 4 * NAME_BYTES_MAX).replace(/[^\S\ufeff]/g, " ");
  const characters = [...start.replace(UNSEEN, "").replace(/ +/g, " ").trim().normalize("NFC")];
  while (utf8(characters.join("")).length > ALIAS_BYTES_MAX) characters.pop();
  const name = characters.join("").trim();
  return /[\p{L}\p{N}\p{P}\p{S}]/u.test(name) ? name : "";
}

/** The lab's prompt ignores letter case, and nobody sees a joiner. */
const looksOf = (name: string): string => name.toLowerCase().replace(/\p{DI}/gu, "");

export interface Named {
  readonly name: string;
  readonly loss?: Loss;
}

/** By key. A node without an alias of its own is named by the start of its key. */
export function namesOf(aliases: ReadonlyMap<string, string>): Map<string, Named> {
  const wanted = [...aliases].map(([key, alias]) => ({ key, alias, name: cleaned(alias) }));
  const uses = new Map<string, number>();
  for (const { name } of wanted) uses.set(looksOf(name), (uses.get(looksOf(name)) ?? 0) + 1);
  const isOwn = (name: string): boolean => name !== "" && uses.get(looksOf(name)) === 1;

  const numbers = new Map<string, number>();
  const freeName = (stem: string): string => {
    let [name, number] = [stem, numbers.get(looksOf(stem)) ?? 1];
    while (uses.has(looksOf(name))) name = `${stem}-${(number += 1)}`;
    numbers.set(looksOf(stem), number);
    // Not 1, which would make it the own name of a node that has this alias.
    uses.set(looksOf(name), 0);
    return name;
  };
  return new Map(
    wanted.map(({ key, alias, name }): [string, Named] => {
      const loss = name === alias.trim().normalize("NFC") ? undefined : "cleanedAlias";
      if (isOwn(name)) return [key, { name, loss }];
      const start = key.replace(/[^a-z\d]/gi, "").slice(0, KEY_CHARACTERS) || "node";
      return [
        key,
        { name: freeName(name ? `${name}-${start}` : start), loss: name ? "alias" : loss },
      ];
    }),
  );
}
