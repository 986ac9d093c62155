import { expect, test } from "vitest";
import { COMMANDS } from "../../src/commands/commands.js";
import { directoryOf } from "../../src/lab/commands/directory.js";
import { LAB_COMMANDS } from "../../src/lab/commands/lab-commands.js";
import { withBuiltIns } from "../../src/ui/built-ins.js";
import { fullList, overview } from "../../src/ui/help.js";

const prompt = { columns: () => 80, leave() {} };
/** The line that was typed, and the next prompt, take two of the 24. */
const ROWS = 22;

test("help fits one screen, with the manual's commands and the way to the rest", () => {
  const lines = overview(withBuiltIns(COMMANDS, prompt), 80);
  expect(lines.length).toBeLessThanOrEqual(ROWS);
  expect(lines.filter((line) => line.length > 80)).toEqual([]);
  expect(lines.join("\n").match(/(?<=^ {2})[a-z]+(, \w+)?/gm)).toEqual([
    ...["makelink", "deposit", "makemeetingpoint", "request", "pay", "withdraw"],
    ...["links", "getbalance", "list", "exit, quit"],
  ]);
  expect(lines.at(-1)).toContain('"help all"');
});

test("the lab's help fits one screen too", () => {
  const lines = overview(withBuiltIns(LAB_COMMANDS, prompt), 80, directoryOf({}).guide(80));
  expect(lines.length).toBeLessThanOrEqual(ROWS);
});

test.each([
  ["a node", COMMANDS],
  ["the lab", LAB_COMMANDS],
])("help all has a row for each command of %s", (_, commands) => {
  const all = withBuiltIns(commands, prompt);
  const listed = fullList(all, 80)
    .join("\n")
    .match(/(?<=^ {2})[a-z]+/gm);
  expect(listed.toSorted()).toEqual(all.map(({ name }) => name).toSorted());
});
