// `amikopay sim`.
import { detailsOf, UserError } from "../../base/errors.js";
import { unmetExpectations } from "../network-file/expectations.js";
import { formatNetworkFile } from "../network-file/format-network-file.js";
import { readNetworkFile } from "../network-file/read-network-file.js";
import { forShell, wholeNumber } from "../shell-words.js";
import { Progress } from "./audits/progress.js";
import { GENERATED_NODES_MAX, GENERATED_NODES_MIN, generateNetwork } from "./generate.js";
import { summarize } from "./report.js";
import { simulate } from "./simulate.js";
import { Violation } from "./world/world.js";

const DEFAULT_SEED = 1;

export interface SimArguments {
  readonly file?: string;
  readonly seed?: string;
  readonly generate?: string;
  readonly faults?: boolean;
  readonly json?: boolean;
  readonly trace?: boolean;
}

interface Streams {
  readonly stdout: { write(text: string): unknown };
  readonly stderr: { readonly isTTY?: boolean; write(text: string): unknown };
}

function generated({ file, generate, faults, trace }: SimArguments, seed: number): string {
  if (file !== undefined || faults || trace) {
    throw new UserError(
      "--generate only writes a network. Save it, and then run it: " +
        "amikopay sim --generate 100 > network.json; amikopay sim network.json",
    );
  }
  const nodeCount = wholeNumber("--generate", generate!, GENERATED_NODES_MIN, GENERATED_NODES_MAX);
  return formatNetworkFile(generateNetwork(nodeCount, seed));
}

/** Resolves with the exit status. */
export async function runSim(given: SimArguments, { stdout, stderr }: Streams): Promise<number> {
  const { file, faults, json, trace } = given;
  const seed = wholeNumber("--seed", given.seed ?? `${DEFAULT_SEED}`, 0, Number.MAX_SAFE_INTEGER);
  if (given.generate !== undefined) {
    stdout.write(generated(given, seed));
    return 0;
  }
  if (file === undefined) {
    throw new UserError(
      "Name a network file. To get one: amikopay sim --generate 10 > network.json",
    );
  }

  const { plan, warning } = readNetworkFile(file);
  if (warning) stderr.write(`Warning: ${warning}\n`);
  if (plan.steps)
    stderr.write(
      "Warning: The simulator skips steps, and so expect too. amikopay lab run plays them.\n",
    );
  if (plan.faults?.length)
    stderr.write(
      "Warning: The simulator skips a file's faults, and so expect too. amikopay lab run sets them.\n",
    );
  const progress = new Progress(stderr);
  const watching = trace
    ? { onTrace: (line: string) => stderr.write(`${line}\n`) }
    : { onProgress: progress.show };
  try {
    const running = simulate(plan, { seed, hasFaults: faults, ...watching });
    const { channels, ...report } = await running.finally(() => progress.end());
    stdout.write(json ? `${JSON.stringify(report)}\n` : summarize(report));
    // Under faults, any payment may fail.
    const expected = faults || plan.steps || plan.faults?.length ? [] : (plan.expect ?? []);
    const unmet = unmetExpectations(expected, { ...report, channels });
    for (const text of unmet) stderr.write(`Error: ${text}\n`);
    return unmet.length === 0 ? 0 : 1;
  } catch (error) {
    stderr.write(
      `Error: A check has failed, which is a bug in Amiko Pay. ` +
        `${error instanceof Violation ? error.message : detailsOf(error)}\n` +
        `This replays it exactly, and with --trace it shows every message:\n` +
        `  amikopay sim ${forShell(file)} --seed ${seed}${faults ? " --faults" : ""}\n`,
    );
    return 1;
  }
}
