// The files that a study writes. Each is checked before the first run, and written after the last.
import { resolve } from "node:path";
import { checkAskedFile, writeAskedFile } from "../../../adapters/logs/asked-file.js";
import { checkSheetOrder, writeSheetFile } from "../../../adapters/logs/sheet-file.js";
import { explaining } from "../../../adapters/store/file-errors.js";
import { followLinks } from "../../../adapters/store/paths.js";
import { UserError } from "../../../base/errors.js";
import { quoted } from "../../../base/text.js";
import { ENDING_SIGNALS } from "../../../ui/repl/ending.js";
import type { SimArguments } from "./arguments.js";
import { sheetPages } from "./rows.js";
import type { Study } from "./study.js";

const PAGE = { ending: ".html", example: "report.html" };

export function checkOutputs(network: string, { csv, report, force }: SimArguments): void {
  if (force && csv === undefined && report === undefined)
    throw new UserError("--force is for --csv FILE or --report FILE. Add one, or leave it out.");
  const realPath = (file: string): string =>
    explaining("write", file, () => followLinks(resolve(file)));
  const taken = new Map([[realPath(network), "the network file"]]);
  for (const [flag, file] of Object.entries({ "--csv": csv, "--report": report })) {
    if (file === undefined) continue;
    // What follows the flag is taken for its value, even another flag.
    if (file === "" || file.startsWith("-"))
      throw new UserError(`${flag} takes the name of a file to write, not ${quoted(file)}.`);
    const use = taken.get(realPath(file));
    if (use) throw new UserError(`${quoted(file)} is ${use}. Give ${flag} another name.`);
    taken.set(realPath(file), `the file for ${flag}`);
  }
  if (csv !== undefined) checkSheetOrder({ file: resolve(csv), force });
  if (report !== undefined) checkAskedFile({ file: resolve(report), force }, PAGE);
}

function* untilAborted<Page>(pages: Iterable<Page>, signal: AbortSignal): Generator<Page> {
  for (const page of pages) {
    signal.throwIfAborted();
    yield page;
  }
}

/** A signal waits here until the draft is gone. Before, there is nothing for it to leave behind. */
async function tidily(write: (signal: AbortSignal) => Promise<void>): Promise<void> {
  const ending = new AbortController();
  const interrupt = (): void =>
    ending.abort(new UserError("Interrupted while writing the results."));
  for (const name of ENDING_SIGNALS) process.on(name, interrupt);
  try {
    await write(ending.signal);
    ending.signal.throwIfAborted();
  } finally {
    for (const name of ENDING_SIGNALS) process.off(name, interrupt);
  }
}

export async function writeOutputs(
  study: Study,
  { csv, report, force }: SimArguments,
  onWritten: (file: string) => void,
): Promise<void> {
  if (csv !== undefined) {
    const file = resolve(csv);
    await tidily((signal) =>
      writeSheetFile({ file, force }, untilAborted(sheetPages(study.rows), signal)),
    );
    onWritten(file);
  }
  if (report !== undefined) {
    const file = resolve(report);
    const { pageOf } = await import("./page/page.js");
    const page = pageOf(study);
    await tidily(() => writeAskedFile({ file, force }, PAGE, [page]));
    onWritten(file);
  }
}
