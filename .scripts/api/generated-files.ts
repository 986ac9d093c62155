// The files that follow from the table of commands. They are committed, since the compiler takes
// seconds. `npm run generate` writes them, and test/ui/generated.test.ts checks that they are current.
import { fileURLToPath } from "node:url";
import { format, resolveConfig } from "prettier";
import { COMMANDS } from "../../src/commands/commands.js";
import { commandReference } from "./commands-page.js";
import { readSchemas } from "./read-types.js";
import { writeTypes } from "./write-types.js";

const HEADER = "// Generated from the table of commands. To renew it: npm run generate\n";

/** The text that each file should have, by its path from the project's root. */
export async function generatedFiles(): Promise<Record<string, string>> {
  const schemas = readSchemas(COMMANDS);
  const style = await resolveConfig(fileURLToPath(import.meta.url));
  const source = (text: string): Promise<string> =>
    format(HEADER + text, { ...style, parser: "typescript" });
  return {
    "src/ui/http/schemas.generated.ts": await source(
      `import type { Schema } from "./schema.js";\n\n` +
        `export const SCHEMAS: Readonly<Record<string, Schema>> = ${JSON.stringify(schemas)};`,
    ),
    "src/ui/library/types/table.generated.ts": await source(`\n${writeTypes(COMMANDS, schemas)}`),
    "docs/reference/commands.md": commandReference(COMMANDS),
  };
}
