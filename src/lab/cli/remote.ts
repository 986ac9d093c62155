// `amikopay lab exec`, `env`, `status`, `save` and `down`: they reach a running lab, and load none of it.
import { existsSync } from "node:fs";
import { dirname, resolve } from "node:path";
import { followLinks } from "../../adapters/store/paths.js";
import { UserError } from "../../base/errors.js";
import { quoted } from "../../base/text.js";
import { tryNode, type NodeChannel } from "../../ui/cli/client/connect.js";
import { converse } from "../../ui/cli/client/one-shot.js";
import { report } from "../../ui/cli/client/report.js";
import { readCommandLine } from "../../ui/cli/command-line.js";
import { EXIT, ExitError } from "../../ui/cli/exit-status.js";
import { splitWords } from "../../ui/repl/words.js";
import { DEFAULT_LAB_FOLDER, markerOf } from "../live/folder/lab-paths.js";
import { describeLeftBehind, isKept } from "../live/folder/left-behind.js";

export { detach } from "../../ui/cli/detach.js";

async function reachLab(folder: string | undefined): Promise<{ lab: NodeChannel; root: string }> {
  // ".." finds the lab from within one of its nodes' folders.
  const roots = folder === undefined ? [DEFAULT_LAB_FOLDER, ".", ".."] : [folder];
  const marker = roots.map((root) => markerOf(resolve(root))).find(existsSync);
  const lab = marker && (await tryNode({ stateFile: followLinks(marker), configFile: undefined }));
  if (lab) return { lab, root: dirname(marker) };
  const where = quoted(marker ? dirname(marker) : resolve(roots[0]!));
  throw new ExitError(
    EXIT.noNode,
    `No lab is running in ${where}. Start one with "amikopay lab up --detach", or name its --folder.`,
  );
}

export function execInLab(typed: readonly string[], folder: string | undefined): Promise<number> {
  // A whole line given as one argument is split into words.
  const split = typed.length === 1 ? splitWords(typed[0]!) : undefined;
  const line = readCommandLine(split?.ok ? split.value.map(({ text }) => text) : typed);
  return report(line.wantsJson, async () => converse((await reachLab(folder)).lab, line, []));
}

/** Resolves once all is stopped, and what the lab made is gone. */
export function downLab(folder: string | undefined): Promise<number> {
  return report(false, async () => {
    const { lab, root } = await reachLab(folder);
    lab.send({ kind: "stop" });
    const reply = await lab.next();
    lab.close();
    if (reply?.kind !== "done")
      throw new UserError(
        'The lab went away without an answer. The next "amikopay lab up" there removes its files.',
      );
    const removed = `, and its ${existsSync(root) ? "files are" : "folder is"} removed`;
    const ended = `The lab has ended${isKept(root) ? "" : removed}.`;
    const left = describeLeftBehind(root);
    return { status: EXIT.ok, lines: left ? [ended, left] : [ended] };
  });
}
