// A lab for a program's tests. It prints nothing, and sets no signal handler.
import { mkdtempSync, rmdirSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { ignoringFailure } from "../../adapters/store/disk.js";
import { explaining } from "../../adapters/store/file-errors.js";
import { valueOrThrow } from "../../base/errors.js";
import type { Command } from "../../commands/command.js";
import { COMMANDS } from "../../commands/commands.js";
import { openControl } from "../../ui/cli/server/control-server.js";
import { published } from "../../ui/library/amiko-error.js";
import { callForProgram } from "../../ui/library/program-calls.js";
import type * as Public from "../../ui/library/types/lab.js";
import type { Commands } from "../../ui/library/types/table.generated.js";
import { directoryOf, labCommands } from "../commands/directory.js";
import { parseNode } from "../commands/parameters.js";
import { prepare } from "../lessons/stage.js";
import { markerOf } from "../live/folder/lab-paths.js";
import type { LabNode } from "../live/lab-node.js";
import { Lab } from "../live/lab.js";
import { announceChannels } from "../live/settled.js";
import { checkedOptions, readNetwork } from "./options.js";
import { runLine } from "./run-line.js";

export const startLab: typeof Public.startLab = async (network, options) => {
  /** Each part's way to end, the last made first. */
  const endings: (() => Promise<void> | void)[] = [];
  const endAll = async (): Promise<void> => {
    for (const end of endings) await end();
  };
  let stopping: Promise<void> | undefined;
  const stop = (): Promise<void> => (stopping ??= endAll());

  try {
    const { folder: chosen, bitcoind, seed, basePort, keep } = checkedOptions(options);
    const { plan, warning } = readNetwork(network);
    const folder = chosen === undefined ? makeTemporaryFolder() : resolve(chosen);
    if (chosen === undefined) endings.unshift(() => ignoringFailure(() => rmdirSync(folder)));
    const lab = await Lab.open({ folder, hasBitcoind: bitcoind, seed, basePort, keepsFiles: keep });
    endings.unshift(() => lab.close());

    const report = await prepare(lab, plan);
    const unheard = await announceChannels(lab);
    const failures = lab.lesson ? [] : (await report()).failures;
    lab.directory = directoryOf(lab);
    const control = await openControl({
      node: lab,
      commands: labCommands(),
      log: (line) => lab.folder.log(line),
      stateFile: markerOf(folder),
      requestStop: () => void stop().catch(() => undefined),
    });
    endings.unshift(() => control.close());
    const notices = [warning ?? [], unheard ?? [], failures, control.greeting].flat();
    return { folder, notices, ...methodsOf(lab), stop };
  } catch (error) {
    await stop().catch(() => undefined);
    throw published(error);
  }
};

const makeTemporaryFolder = (): string =>
  explaining("write", tmpdir(), () => mkdtempSync(join(tmpdir(), "amikopay-lab-")));

function methodsOf(lab: Lab): Pick<Public.Lab, "env" | "exec" | "node"> {
  const whileOpen = <T>(work: () => T | Promise<T>): Promise<T> =>
    lab
      .read(() => undefined)
      .then(work)
      .catch((error: unknown) => {
        throw published(error);
      });
  const find = (name: string): LabNode => valueOrThrow(parseNode(String(name), lab));

  return {
    env: (name) => whileOpen(() => lab.envOf(find(name))),
    exec: <Result>(line: string) => whileOpen(() => runLine(lab, line) as Promise<Result>),
    node(name) {
      const methodOf = (command: Command) => (fields: unknown) =>
        whileOpen(() => callForProgram(find(name).node, command, fields));
      // The types of these are generated from the same table.
      return Object.fromEntries(
        COMMANDS.map((each) => [each.name, methodOf(each)]),
      ) as unknown as Commands;
    },
  };
}
