// The outlines of the plugins' commands, as of the node's last start. The command line reads them
// from here, because `--help` or Tab in somebody else's folder must not run that person's code.
import { commandsFileOf } from "../../adapters/store/paths.js";
import { replaceFile } from "../../adapters/store/disk.js";
import { readTextFile } from "../../adapters/store/text-file.js";
import { utf8 } from "../../base/bytes.js";
import type { Settings } from "../../node/settings.js";
import { COMMANDS_MAX } from "./limits.js";
import { readOutline, type Outline } from "./outline.js";

const FILE_BYTES_MAX = 8 * 1024 * 1024;

const namesOf = ({ plugins = [] }: Settings): string[] => plugins.map(({ name }) => name);

export function writeOutlines(settings: Settings, commands: readonly Outline[]): Promise<void> {
  const text = JSON.stringify({ plugins: namesOf(settings), commands });
  return replaceFile(commandsFileOf(settings.files.state), utf8(`${text}\n`));
}

/** Absent if the text is damaged, or is about other plugins. */
export function parseOutlines(text: string, names: readonly string[]): Outline[] | undefined {
  try {
    const { plugins, commands } = JSON.parse(text) as Record<string, unknown>;
    if (JSON.stringify(plugins) !== JSON.stringify(names)) return undefined;
    if (!Array.isArray(commands) || commands.length > COMMANDS_MAX) return undefined;
    const outlines = commands.map(readOutline);
    return outlines.every((each) => each.ok) ? outlines.map(({ value }) => value) : undefined;
  } catch {
    return undefined;
  }
}

/** Absent until the node has run with these plugins. */
export function readOutlines(settings: Settings): Outline[] | undefined {
  try {
    const text = readTextFile(commandsFileOf(settings.files.state), FILE_BYTES_MAX);
    return parseOutlines(text, namesOf(settings));
  } catch {
    return undefined;
  }
}
