// The sources that follow from the table of commands. They are committed, since the compiler takes
// seconds, and test/ui/generated.test.ts keeps them fresh.
import { fileURLToPath } from "node:url";
import { format, resolveConfig } from "prettier";
import type { Command } from "../../src/commands/command.js";
import { readSchemas } from "./read-types.js";
import { writeTypes } from "./write-types.js";

const HEADER = "// Generated from the table of commands. To renew it: npm test -- generated -u\n";

export async function generate(
  commands: readonly Command[],
): Promise<{ schemas: string; types: string }> {
  const schemas = readSchemas(commands);
  const style = await resolveConfig(fileURLToPath(import.meta.url));
  const source = (text: string): Promise<string> =>
    format(HEADER + text, { ...style, parser: "typescript" });
  return {
    schemas: await source(
      `import type { Schema } from "./schema.js";\n\n` +
        `export const SCHEMAS: Readonly<Record<string, Schema>> = ${JSON.stringify(schemas)};`,
    ),
    types: await source(`\n${writeTypes(commands, schemas)}`),
  };
}
