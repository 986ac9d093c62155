import { basename, delimiter, dirname } from "node:path";
import { asTyped } from "../../base/text.js";
import { heading, paragraph } from "./figures.js";

/** A command that starts this very program from any folder. */
function launchCommand(): string {
  const program = process.argv[1]!;
  // What npm adds to the PATH is gone once npm ends.
  const folders = process.env.npm_command ? [] : (process.env.PATH ?? "").split(delimiter);
  return folders.includes(dirname(program)) ? basename(program) : `node ${asTyped(program)}`;
}

export function howToTryIt(): string[] {
  return [
    ...heading("Try it yourself"),
    ...paragraph(
      `The demo's nodes are stopped, and their files are removed. To run your own, open two
       terminals, each in an empty folder of its own, and start a node in each:`,
    ),
    `  ${launchCommand()}`,
    "",
    ...paragraph("They get play money too. Then type these, pasting each URL in full:"),
    "  In the first terminal      In the second terminal",
    "  > makelink bob",
    "                             > makelink alice URL",
    "  > deposit bob 100000",
    "                             > makemeetingpoint MP_B",
    "                             > request 123",
    "  > pay URL",
    "  > withdraw bob 0",
    "",
    'Type "help" for the rest. This is unaudited software, for test networks only.',
  ];
}
