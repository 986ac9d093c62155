// What a person types at the prompt: a line, its words and options, and the plain values in them.
import assert from "node:assert/strict";
import { bech32, bech32m } from "@scure/base";
import { readDuration } from "../../../src/base/duration.js";
import { asTyped } from "../../../src/base/text.js";
import { addressOfScript, scriptOfAddress } from "../../../src/bitcoin/address.js";
import { formatSat, SUPPLY_MAX_SAT } from "../../../src/bitcoin/amount.js";
import { parseAmount } from "../../../src/bitcoin/parse-amount.js";
import { COMMANDS } from "../../../src/commands/commands.js";
import { findCommand, readArguments } from "../../../src/ui/arguments.js";
import { LINE_CHARACTERS_MAX } from "../../../src/ui/repl/screen.js";
import { splitWords } from "../../../src/ui/repl/words.js";
import { isAccepted, roundTrips } from "../oracle.js";
import { textOf, type Target } from "../target.js";

/** The prompt refuses a longer line before it is split. */
const lineOf = (input: Buffer): string =>
  textOf(input, LINE_CHARACTERS_MAX - 200).slice(0, LINE_CHARACTERS_MAX);

const addressRoundTrips = (text) =>
  roundTrips(
    text,
    (address) => scriptOfAddress(address, "regtest"),
    (script) => addressOfScript(script, "regtest"),
  );

export const target: Target = {
  amount(input) {
    const text = textOf(input);
    const amount = parseAmount(text);
    if (amount.ok) {
      assert(amount.value > 0n && amount.value <= SUPPLY_MAX_SAT);
      // A unit moves the decimal point, and nothing may change a digit.
      const significant = (digits) => digits.replace(/\D/g, "").replace(/^0+|0+$/g, "");
      assert.equal(significant(String(amount.value)), significant(text));
    }
    return roundTrips(text, parseAmount, formatSat);
  },

  duration(input) {
    const seconds = readDuration(lineOf(input));
    assert(seconds >= 0, `${seconds} is no number of seconds`);
    return seconds > 0;
  },

  address: (input) => addressRoundTrips(textOf(input)),

  /** A byte that chooses the checksum, and then one word of five bits in each byte. */
  sealedAddress(input) {
    const words = [...input.subarray(1, 100)].map((byte) => byte & 31);
    return addressRoundTrips((input[0] % 2 ? bech32m : bech32).encode("bcrt", words, false));
  },

  words(input) {
    const textsOf = (line) => {
      const words = splitWords(line);
      return words.ok ? { ...words, value: words.value.map(({ text }) => text) } : words;
    };
    return roundTrips(lineOf(input), textsOf, (texts) => texts.map(asTyped).join(" "));
  },

  /** It is read, and never run. */
  command(input) {
    const line = lineOf(input);
    const words = splitWords(line);
    if (!isAccepted(words, line) || words.value.length === 0) return false;
    const [name, ...rest] = words.value;
    const command = findCommand(COMMANDS, name.text);
    return isAccepted(command, line) && isAccepted(readArguments(command.value, rest), line);
  },
};
