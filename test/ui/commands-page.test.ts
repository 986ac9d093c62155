import { expect, test } from "vitest";
import { COMMANDS } from "../../src/commands/commands.js";
import { commandReference } from "./reference.js";

test("docs/reference/commands.md is what the table of commands says", async () => {
  await expect(commandReference(COMMANDS)).toMatchFileSnapshot("../../docs/reference/commands.md");
});
