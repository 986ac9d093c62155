import { expect, test } from "vitest";
import { withBuiltIns } from "../../../src/ui/built-ins.js";
import { answerCompleter, commandCompleter } from "../../../src/ui/repl/completion.js";
import { fakeNode, SAMPLE_COMMANDS } from "../sample-commands.js";

const commands = withBuiltIns(SAMPLE_COMMANDS, {});

test.each([
  ["W", 0, ["withdraw"]],
  ["help li", 5, ["license"]],
  ["deposit ", 8, ["bob", "bobby", '"my shop"']],
  ['deposit "my s', 8, ['"my shop"']],
  ["deposit bob ", 12, []],
  ["withdraw bob ", 13, ["0", "1"]],
  ["withdraw --force bobby ", 23, ["7"]],
  ["withdraw nobody ", 16, []],
  ["pay U --json --", 13, ["--link", "--max-fee", "--yes", "--help"]],
  ["pay U --link m", 13, ['"my shop"']],
  ["pay U --link=bobb", 13, ["bobby"]],
  ["nonsense ", 9, []],
])("Tab after %j offers, from %i on, %j", async (line, start, candidates) => {
  expect(await commandCompleter(fakeNode(), commands)(line)).toMatchObject({ start, candidates });
});

test("an empty menu offers nothing", async () => {
  const complete = commandCompleter({ ...fakeNode(), links: [] }, commands);
  expect((await complete("deposit ")).candidates).toEqual([]);
});

test("at a menu Tab offers no number, which would be read as a position", async () => {
  const complete = answerCompleter(["1", "bob"].map((text) => ({ label: text, text })));
  expect((await complete("")).candidates).toEqual(["bob"]);
});
