import { mkdirSync, realpathSync } from "node:fs";
import { join } from "node:path";
import { onTestFinished } from "vitest";
import { openControl } from "../../../src/ui/cli/server/control-server.js";
import { temporaryFolder } from "../../support/folders.js";
import { fakeNode, SAMPLE_COMMANDS } from "../sample-commands.js";

/** A command that the built program has never heard of. */
export const sample = (name, rest) => ({
  name,
  summary: name,
  help: [],
  examples: [],
  parameters: [],
  run: async () => ({}),
  present: () => ({ lines: [] }),
  ...rest,
});

/** The real control server in this process, in front of the sample commands. */
export async function sampleNode(more = [], options = {}) {
  const folder = join(realpathSync(temporaryFolder()), "node");
  mkdirSync(folder);
  const node = Object.assign(fakeNode(), { read: async (query) => query() });
  const stateFile = join(folder, "amikopay.dat");
  const logged = [];
  const control = await openControl({
    node,
    commands: [...SAMPLE_COMMANDS, ...more],
    log: (line) => logged.push(line),
    stateFile,
    requestStop: () => node.halt(),
    ...options,
  });
  onTestFinished(() => control.close());
  return { node, folder, control, logged, stateFile };
}
