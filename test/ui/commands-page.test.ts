import { format } from "prettier";
import { expect, test } from "vitest";
import { commandReference } from "../../.scripts/api/commands-page.js";
import { SAMPLE_COMMANDS } from "./sample-commands.js";

const page = commandReference(SAMPLE_COMMANDS);

test("every command has a section, with its usage, questions and examples", () => {
  for (const name of [...SAMPLE_COMMANDS.map((each) => each.name), "help", "license", "exit"]) {
    expect(page).toContain(`\n## ${name}\n`);
    expect(page).toContain(`](#${name})`);
  }
  expect(page).toContain("\npay [URL] [--link LINK] [--max-fee SATOSHI] [--yes]\n");
  expect(page).toMatch(/\| `NAME` +\| What you call the peer. +\| Local name of the link +\|/);
  expect(page).toContain("```text\nmakelink bob\n```");
});

test("help text does not turn into markup", () => {
  expect(page).toContain(String.raw`The peer's \<URL>, a\|b.`);
});

test("the page is as Prettier would write it", async () => {
  expect(await format(page, { parser: "markdown", printWidth: 100 })).toBe(page);
});
