import { expect, test } from "vitest";
import { generate } from "../../.scripts/api/generate.js";
import { COMMANDS } from "../../src/commands/commands.js";

test("the schemas and the library's types are what the table of commands says", async () => {
  const { schemas, types } = await generate(COMMANDS);
  await expect.soft(schemas).toMatchFileSnapshot("../../src/ui/http/schemas.generated.ts");
  await expect.soft(types).toMatchFileSnapshot("../../src/ui/library/types/table.generated.ts");
});
