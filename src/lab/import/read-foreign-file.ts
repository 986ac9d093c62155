import { legacyHookDecode } from "@exodus/bytes/encoding-lite.js";
import { readRawText, withoutInvisible } from "../../adapters/store/text-file.js";
import { messageOf, UserError } from "../../base/errors.js";
import { inBrief, quoted } from "../../base/text.js";
import { FOREIGN_KINDS, isZip, type ForeignKind } from "../network-file/foreign-files.js";
import type { SeededRandom } from "../sim/world/seeded-random.js";
import { readCoreLightningGraph } from "./core-lightning.js";
import type { ForeignGraph, Losses } from "./foreign-graph.js";
import { readLndGraph } from "./lnd.js";
import { readPolarGraph, unzipExport } from "./polar.js";
import { readSimLnGraph } from "./sim-ln.js";

export const IMPORT_BYTES_MAX = 256_000_000;

const READERS: Record<
  ForeignKind,
  (data: unknown, losses: Losses, random: SeededRandom) => ForeignGraph
> = {
  lnd: readLndGraph,
  coreLightning: readCoreLightningGraph,
  simLn: readSimLnGraph,
  polar: readPolarGraph,
};

const WHAT_IS_READ = `import reads ${Object.values(FOREIGN_KINDS)
  .join(", ")
  .replace(/, (?!.*, )/, " or ")}.`;

const has = (value: unknown, key: string): value is Record<string, unknown> =>
  typeof value === "object" && value !== null && key in value;
const firstOf = (data: unknown, key: string): unknown =>
  has(data, key) && Array.isArray(data[key]) ? data[key][0] : undefined;

function kindOf(data: unknown): ForeignKind {
  const channel = firstOf(data, "channels");
  if (has(channel, "remote_pubkey") || has(channel, "peer_id")) {
    throw new UserError(
      'It lists the channels of one node, not a graph. Use "lncli describegraph" or "lightning-cli listchannels".',
    );
  }
  if (has(data, "edges")) return "lnd";
  if (has(data, "channels")) return "coreLightning";
  if (has(data, "chart")) return "polar";
  const isOfRealNodes = has(firstOf(data, "nodes"), "id");
  if (has(data, "sim_network") || has(data, "activity") || isOfRealNodes) return "simLn";
  if (has(data, "links") && has(data, "nodes"))
    throw new UserError("It looks like a network file already, which sim and lab take as it is.");
  throw new UserError(`It is of no kind that is known here: ${WHAT_IS_READ}`);
}

function parseJson(text: string): unknown {
  if (!/\S/.test(text)) throw new UserError("It is empty. Did the command that wrote it fail?");
  try {
    const data: unknown = JSON.parse(text);
    // As Core Lightning's socket answers.
    return has(data, "jsonrpc") ? data.result : data;
  } catch (error) {
    // Text that is copied from a web page has these. A large graph has them only within aliases.
    const tidied = withoutInvisible(text).replaceAll("\u00a0", " ");
    if (tidied !== text) return parseJson(tidied);
    throw new UserError(
      `It is not JSON, or is cut short (${inBrief(messageOf(error))}). Save it again, unchanged: ${WHAT_IS_READ}`,
    );
  }
}

async function naming<T>(subject: string, work: () => T | Promise<T>): Promise<T> {
  try {
    return await work();
  } catch (error) {
    throw error instanceof UserError ? new UserError(`${subject}: ${error.message}`) : error;
  }
}

/** A function of its own, so that the text, which may take hundreds of megabytes, is let go of. */
async function readJson(file: string, subject: string): Promise<unknown> {
  const text = isZip(file)
    ? legacyHookDecode(await naming(subject, () => unzipExport(file)))
    : readRawText(file, IMPORT_BYTES_MAX);
  return naming(subject, () => parseJson(text));
}

export async function readForeignFile(
  file: string,
  losses: Losses,
  random: SeededRandom,
): Promise<{ kind: ForeignKind; graph: ForeignGraph }> {
  const subject = `${quoted(file)} was not imported`;
  const data = await readJson(file, subject);
  const kind = await naming(subject, () => kindOf(data));
  const graph = await naming(`${subject} as ${FOREIGN_KINDS[kind]}`, () =>
    READERS[kind](data, losses, random),
  );
  return { kind, graph };
}
