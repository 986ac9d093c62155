// Sets one field of a message to an extreme, or to a value that belongs somewhere else.
import { SUPPLY_MAX_MSAT, SUPPLY_MAX_SAT } from "../../../../src/bitcoin/amount.js";
import { decodeMessage, encodeMessage } from "../../../../src/wire/messages/messages.js";

const NUMBERS = [0, 1, 2, 253, 255, 483, 2_016, 65_535, 499_999_999, 2 ** 32 - 1, 2 ** 48];
const AMOUNTS = [0n, 1n, 353_999n, 354_000n, SUPPLY_MAX_SAT, SUPPLY_MAX_MSAT, 2n ** 64n - 1n];
const TEXTS = ["", "__proto__", "\u001b[2J", "x".repeat(64), "x".repeat(1_024)];
const SHORT_IDS = ["0x0x0", "1x0x0", "16777215x16777215x65535"];
const LIST_LENGTHS = [0, 1, 4, 16, 320, 483];
const MESSAGE_BYTES_MAX = 65_535;
const KEPT_PER_FIELD = 30;
const TRIES_MAX = 30;

/** Whether it gets past the decoder. What does not is the business of the parsers' tests. */
export function isWellFormed(message) {
  try {
    const bytes = encodeMessage(message);
    return bytes.length <= MESSAGE_BYTES_MAX && decodeMessage(bytes).ok;
  } catch {
    return false;
  }
}

const isRecord = (value) => typeof value === "object" && !Array.isArray(value);

export class Extremes {
  /** By the name of the field. */
  seen = new Map();

  constructor(public random) {}

  remember(record) {
    for (const [name, value] of Object.entries(record)) {
      if (value === undefined) continue;
      const earlier = this.seen.get(name) ?? [];
      if (!earlier.includes(value)) this.seen.set(name, [...earlier, value].slice(-KEPT_PER_FIELD));
      if (isRecord(value)) this.remember(value);
    }
  }

  /** It comes back as it was if it has no field that can change. */
  distort(message) {
    const { kind, ...fields } = message;
    for (let tries = 0; tries < TRIES_MAX; tries++) {
      const distorted = { ...this.inRecord(fields), kind };
      if (isWellFormed(distorted)) return distorted;
    }
    return message;
  }

  inRecord(record) {
    const name = this.random.pick(Object.keys(record));
    return name ? { ...record, [name]: this.inPlaceOf(name, record[name]) } : record;
  }

  inPlaceOf(name, value) {
    const { random } = this;
    const others = (this.seen.get(name) ?? []).filter((each) => each !== value);
    if (value === undefined || (others.length > 0 && random.chance(0.3)))
      return random.pick(others);
    if (random.chance(0.05)) return undefined;
    if (typeof value === "boolean") return !value;
    if (typeof value === "number") {
      return random.pick(random.chance(0.4) ? [value - 1, value + 1, value - 40] : NUMBERS);
    }
    if (typeof value === "bigint") {
      const near = [value - 1n, value + 1n, value / 2n, value * 2n];
      return random.pick(random.chance(0.5) ? near : AMOUNTS);
    }
    if (typeof value === "string") return this.inText(value);
    return isRecord(value) ? this.inRecord(value) : this.inList(name, value);
  }

  inText(value) {
    const { random } = this;
    if (/^\d+x\d+x\d+$/.test(value)) return random.pick(SHORT_IDS);
    if (!/^([\da-f]{2})*$/.test(value)) return random.pick(TEXTS);
    const bytes = random.chance(0.7) ? value.length / 2 : random.pick([0, 1, 4_096, 65_000]);
    return random.pick(["00", "ff", random.hex(1)]).repeat(bytes);
  }

  inList(name, items) {
    const { random } = this;
    if (items.length === 0) return random.pick(this.seen.get(name) ?? [items]);
    if (random.chance(0.4)) return Array(random.pick(LIST_LENGTHS)).fill(random.pick(items));
    const position = random.between(0, items.length - 1);
    return items.with(position, this.inPlaceOf(`${name} item`, items[position]));
  }
}
