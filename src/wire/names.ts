import { utf8, type Hex } from "../base/bytes.js";
import { ok, refuse, type Result } from "../base/result.js";
import { excerpt, isPrintable, quoted } from "../base/text.js";

export const NAME_BYTES_MAX = 64;
/** The name that gossip gives a node, in BOLT 7. */
export const ALIAS_BYTES = 32;
export const MEETING_POINTS_PER_QUOTE_MAX = 16;

/** The name of a link or a meeting point, in the one spelling under which it is stored. */
export function parseName(typed: string): Result<string> {
  // A terminal may send "ë" as one character or as two.
  const name = typed.trim().normalize("NFC");
  if (name === "") return refuse("A name cannot be empty. Type one, such as bob.");
  if (!isPrintable(name)) {
    return refuse(`The name ${excerpt(name)} has a control code in it. Type it without.`);
  }
  if (utf8(name).length > NAME_BYTES_MAX) {
    return refuse(`A name may have at most ${NAME_BYTES_MAX} bytes. Type a shorter one.`);
  }
  return ok(name);
}

/** By its form alone, in lower case. */
export const isNodeKey = (text: string): boolean => /^0[23][\da-f]{64}$/.test(text);

export interface MeetingPointRef {
  readonly name: string;
  /** The host's key, which rules out impostors. */
  readonly key?: Hex;
}

/** Reads `name` or `name#key`. */
export function parseMeetingPoint(typed: string): Result<MeetingPointRef> {
  const [namePart = "", ...rest] = typed.split("#");
  const name = parseName(namePart);
  if (!name.ok) return name;
  if (rest.length === 0) return ok({ name: name.value });
  const key = rest.join("#").trim().toLowerCase();
  if (!isNodeKey(key)) {
    return refuse(
      `In the meeting point ${quoted(name.value)}, what follows # must be its host's key of 66 ` +
        `hexadecimal digits. Copy it from the host's "list", or give the name alone.`,
    );
  }
  return ok({ name: name.value, key });
}
