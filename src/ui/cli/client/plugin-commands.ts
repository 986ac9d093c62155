// The commands of a folder's plugins, as far as they are known without running any of their code.
import { loadSettings } from "../../../adapters/config/load-settings.js";
import { UserError } from "../../../base/errors.js";
import type { Command } from "../../../commands/command.js";
import { readOutlines } from "../../plugins/outline-file.js";
import { commandOf } from "../../plugins/outline.js";

export interface PluginCommands {
  readonly commands: readonly Command[];
  /** The node has not run with these plugins yet. */
  readonly isIncomplete?: boolean;
}

const WITHOUT_CODE: Pick<Command, "run" | "present"> = {
  run: () => Promise.reject(new UserError("A plugin's command needs its node to run.")),
  present: () => ({ lines: [] }),
};

export function pluginCommandsOf(configFile: string | undefined): PluginCommands {
  try {
    const { settings } = loadSettings({ folder: process.cwd(), configFile, env: process.env });
    const outlines = settings.plugins ? readOutlines(settings) : [];
    const commands = (outlines ?? []).map((outline) => commandOf(outline, WITHOUT_CODE));
    return { commands, isIncomplete: !outlines };
  } catch (error) {
    // Help must work while the settings are wrong, since it may be needed to mend them.
    if (error instanceof UserError) return { commands: [] };
    throw error;
  }
}
