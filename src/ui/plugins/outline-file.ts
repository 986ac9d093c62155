// The outlines of the plugins' commands, as of the node's last start. The command line reads them
// from here, because `--help` or Tab in somebody else's folder must not run that person's code.
import { fileExists, openingOf, replaceFile } from "../../adapters/store/disk.js";
import { commandsFileOf } from "../../adapters/store/paths.js";
import { readTextFile } from "../../adapters/store/text-file.js";
import { utf8 } from "../../base/bytes.js";
import { UserError } from "../../base/errors.js";
import { quoted } from "../../base/text.js";
import type { Settings } from "../../node/settings.js";
import { COMMANDS_MAX } from "./limits.js";
import { readOutline, type Outline } from "./outline.js";

/** It has no version, since each start writes it anew, and one that does not fit is ignored. */
const FORMAT = "amikopay-commands";
const FILE_BYTES_MAX = 8 * 1024 * 1024;

const namesOf = ({ plugins = [] }: Settings): string[] => plugins.map(({ name }) => name);

export async function writeOutlines(
  settings: Settings,
  commands: readonly Outline[],
): Promise<void> {
  const file = commandsFileOf(settings.files.state);
  if (fileExists(file) && !openingOf(file).startsWith(`{"format":"${FORMAT}"`))
    throw new UserError(
      `${quoted(file)} is not the node's file, and was left as it is. Rename it.`,
    );
  const text = JSON.stringify({ format: FORMAT, plugins: namesOf(settings), commands });
  await replaceFile(file, utf8(`${text}\n`));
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
