import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { generatedFiles } from "../../.scripts/api/generated-files.js";

test("the generated files are what the table of commands says", async () => {
  const files = Object.entries(await generatedFiles());
  expect(files).not.toEqual([]);
  for (const [path, text] of files) {
    const committed = readFileSync(new URL(`../../${path}`, import.meta.url), "utf8");
    expect.soft(committed, `${path} is out of date. Run: npm run generate`).toBe(text);
  }
});
