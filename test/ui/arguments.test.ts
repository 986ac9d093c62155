import { expect, test } from "vitest";
import { findCommand, readArguments } from "../../src/ui/arguments.js";
import { asksForHelp } from "../../src/ui/word.js";
import { splitWords } from "../../src/ui/repl/words.js";
import { SAMPLE_COMMANDS } from "./sample-commands.js";

function read(line) {
  const [name, ...words] = splitWords(line).value;
  const command = findCommand(SAMPLE_COMMANDS, name.text);
  return command.ok ? readArguments(command.value, words) : command;
}

test.each([
  ["PAY U --LINK Bob", { url: "U", link: "Bob" }],
  ['pay --link="a=b c" U', { url: "U", link: "a=b c" }],
  ["pay --max-fee 1 000 U", { url: "U", maxFee: "1 000" }],
  ["pay --max-fee=1 000", { maxFee: "1 000" }],
  ["pay U --max-fee -5", { url: "U", maxFee: "-5" }],
  ["request -5", { amount: "-5" }],
  ["request 1 000 000 tea", { amount: "1 000 000", receipt: "tea" }],
  ['request 1 "000"', { amount: "1", receipt: "000" }],
  ["request 1 --link bob 000", { amount: "1", link: "bob", receipt: "000" }],
  ["request 1 -- --json", { amount: "1", receipt: "--json" }],
  ['deposit "--yes" 1', { link: "--yes", amount: "1" }],
  ["withdraw --force bob", { force: "", link: "bob" }],
])("%s gives %j", (line, texts) => {
  expect(Object.fromEntries(read(line).value.texts)).toEqual(texts);
});

test.each([
  ["request 5 two words", '"words" is one word too many for "request". Put quotes'],
  ["pay U --maxfee 5", 'no option "--maxfee". Did you mean --max-fee?'],
  ["pay U -y", "Did you mean --yes?"],
  ["request 5 --yes", 'no option "--yes". Leave it out'],
  ["pay U --link", "--link needs a value"],
  ["pay U --link --yes", "--link needs a value"],
  ["pay U --yes=no", "--yes takes no value"],
  ["pay U --max-fee 1 --max-fee 900", "--max-fee is given twice"],
  ["depsoit", 'Did you mean "deposit"?'],
  ["with", 'Did you mean "withdraw"?'],
  ["link", 'Did you mean "makelink"?'],
])("%s is refused, with a usage line", (line, reason) => {
  expect(read(line).error).toContain(reason);
  expect(read(line).error).toMatch(/\nUsage: \w+ \[/);
});

test.each(["__proto__", "b".repeat(5_000)])("a stray word gets a short pointer to help", (word) => {
  expect(read(word).error).toMatch(/^There is no command .{1,45} Type "help"/);
});

test("--help is a value in quotes, or after --", () => {
  const asks = (line) => asksForHelp(splitWords(line).value);
  expect(["a --HELP", "'--help'", "-- --help"].map(asks)).toEqual([true, false, false]);
});
