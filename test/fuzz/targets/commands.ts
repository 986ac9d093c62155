// The outlines of plugins' commands, which `--help` and Tab read from a folder that may be anyone's.
import assert from "node:assert/strict";
import { isPrintable } from "../../../src/base/text.js";
import { commandHelp } from "../../../src/ui/help.js";
import { parseOutlines } from "../../../src/ui/plugins/outline-file.js";
import { commandOf } from "../../../src/ui/plugins/outline.js";
import type { Target } from "../target.js";

export const target: Target = {
  file(input) {
    const outlines = parseOutlines(input.toString(), ["a"]);
    for (const outline of outlines ?? []) {
      const command = commandOf(outline, { run: undefined, present: undefined });
      assert(commandHelp(command, 80).every(isPrintable), "its help has a control code");
    }
    return outlines !== undefined;
  },
};
