// `amikopay import`: the network goes to stdout, and an account of it to stderr.
import { UserError } from "../../base/errors.js";
import { grouped, plural, quoted } from "../../base/text.js";
import { sat, SUPPLY_MAX_MSAT } from "../../bitcoin/amount.js";
import { FOREIGN_KINDS } from "../network-file/foreign-files.js";
import { formatNetworkFile } from "../network-file/format-network-file.js";
import { LINKS_MAX, NODES_MAX, type NetworkPlan } from "../network-file/network.js";
import { firstMisfit } from "../network-file/references.js";
import { forShell, wholeNumber } from "../shell-words.js";
import { SeededRandom } from "../sim/world/seeded-random.js";
import { Losses, type ForeignGraph } from "./foreign-graph.js";
import { linksOf, usableChannels } from "./links.js";
import { namesOf } from "./names.js";
import { readForeignFile } from "./read-foreign-file.js";
import { sampleOf } from "./sample.js";

const SUPPLY_MAX_SAT = Number(SUPPLY_MAX_MSAT / 1_000n);

export interface ImportArguments {
  readonly file: string;
  readonly sample?: string;
  readonly seed?: string;
}

interface Streams {
  readonly stdout: { write(text: string): unknown };
  readonly stderr: { write(text: string): unknown };
}

/** Also gives how many nodes there were to choose from. */
function planOf(
  graph: ForeignGraph,
  sampleSize: number | undefined,
  losses: Losses,
  random: SeededRandom,
): { plan: NetworkPlan; nodeCount: number } {
  const aliases = new Map(graph.aliases);
  for (const { ends } of graph.channels)
    for (const key of ends) if (!aliases.has(key)) aliases.set(key, "");
  // Over the whole graph, so that a node has the same name in every sample.
  const names = namesOf(aliases);
  const nameOf = (key: string): string => names.get(key)!.name;

  const usable = usableChannels(graph.channels, losses);
  const sample = sampleSize === undefined ? undefined : sampleOf(usable, sampleSize, random);
  const isKept = (key: string): boolean => sample?.has(key) ?? true;
  const nodes = [...names].flatMap(([key, { name, loss }]) => {
    if (!isKept(key)) return [];
    if (loss) losses.add(loss);
    return { name, meetingPoints: [], externalMeetingPoints: [] };
  });
  const channels = usable.filter(({ ends }) => ends.every(isKept));
  const payments = (graph.payments ?? [])
    .filter(({ from, to }) => isKept(from) && isKept(to))
    .map(({ from, to, amountSat }) => ({
      from: nameOf(from),
      to: nameOf(to),
      amountSat: sat(BigInt(Math.min(amountSat, SUPPLY_MAX_SAT))),
      by: "keysend" as const,
    }));
  losses.add("unsampledPayment", (graph.payments?.length ?? 0) - payments.length);
  return {
    plan: { nodes, links: linksOf(channels, nameOf, losses), payments },
    nodeCount: names.size,
  };
}

function whyUnfit(plan: NetworkPlan, { file, sample }: ImportArguments): string | undefined {
  const { nodes, links } = plan;
  if (nodes.length === 0)
    return `It has no ${sample === undefined ? "nodes" : "channel to sample"}.`;
  const part = Math.min(1_000, Math.floor(nodes.length / 2));
  const advice = `Take a part of it: amikopay import ${forShell(file)} --sample ${part}`;
  if (nodes.length > NODES_MAX || links.length > LINKS_MAX) {
    return (
      `That would be ${plural(nodes.length, "node")} and ${plural(links.length, "channel")}, and a ` +
      `network file has at most ${grouped(NODES_MAX)} and ${grouped(LINKS_MAX)}. ${advice}`
    );
  }
  const misfit = firstMisfit(plan);
  return misfit && `${misfit.text} ${advice}`;
}

export async function runImport(
  given: ImportArguments,
  { stdout, stderr }: Streams,
): Promise<void> {
  const { file, sample, seed = "1" } = given;
  const random = new SeededRandom(wholeNumber("--seed", seed, 0, Number.MAX_SAFE_INTEGER));
  const size = sample === undefined ? undefined : wholeNumber("--sample", sample, 2, NODES_MAX);
  const losses = new Losses();
  const { kind, graph } = await readForeignFile(file, losses, random);
  const { plan, nodeCount } = planOf(graph, size, losses, random);
  const objection = whyUnfit(plan, given);
  if (objection) throw new UserError(`${quoted(file)} was not imported. ${objection}`);

  stdout.write(formatNetworkFile(plan));
  const { nodes, links, payments } = plan;
  const lost = losses.describe();
  const lines = [
    `Imported ${grouped(nodes.length)} of ${plural(nodeCount, "node")} and ${plural(links.length, "channel")}` +
      `${payments.length > 0 ? `, with ${plural(payments.length, "payment")},` : ""} from ${FOREIGN_KINDS[kind]}.`,
    ...(size && nodes.length < size ? ["No connected part of it has more nodes."] : []),
    ...(lost.length > 0 ? ["Not carried over as it was:", ...lost.map((line) => `  ${line}`)] : []),
  ];
  stderr.write(lines.map((line) => `${line}\n`).join(""));
}
