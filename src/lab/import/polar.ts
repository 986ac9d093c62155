// Polar's export: a zip of the nodes' folders, with `export.json`. The channels are in that only as
// the lines of Polar's drawing, which know balances but no fees.
import { buffer } from "node:stream/consumers";
import * as v from "valibot";
import { messageOf, UserError } from "../../base/errors.js";
import { inBrief, plural } from "../../base/text.js";
import {
  checked,
  fields,
  flag,
  listOf,
  quantity,
  type ForeignChannel,
  type ForeignGraph,
  type Losses,
} from "./foreign-graph.js";

const EXPORT_BYTES_MAX = 16_000_000;
/** Within one folder too, as after unpacking an export and zipping it again. */
const EXPORT_NAME = /^([^/]+\/)?export\.json$/;

/** Unpacks nothing else, and writes no file. The library checks the size that an entry claims. */
export async function unzipExport(file: string): Promise<Buffer> {
  const { openPromise } = await import("yauzl");
  try {
    const zip = await openPromise(file);
    for await (const entry of zip.eachEntry()) {
      if (!EXPORT_NAME.test(entry.fileName)) continue;
      if (entry.uncompressedSize > EXPORT_BYTES_MAX)
        throw new UserError(`Its export.json is larger than ${plural(EXPORT_BYTES_MAX, "byte")}.`);
      return await buffer(await zip.openReadStreamPromise(entry));
    }
  } catch (error) {
    if (error instanceof UserError) throw error;
    throw new UserError(`The zip cannot be read (${inBrief(messageOf(error))}). Export it again.`);
  }
  throw new UserError(
    "It is a zip without Polar's export.json. If it holds a graph of another kind, unpack it first.",
  );
}

const End = fields({ nodeId: v.string("a node's name") });
const ChannelLine = fields({
  from: End,
  to: End,
  properties: fields({
    type: v.picklist(["open-channel", "pending-channel"]),
    capacity: quantity,
    toBalance: v.nullish(quantity, 0),
    status: v.nullish(v.string("text"), ""),
    isPrivate: flag,
    assets: v.nullish(listOf(v.unknown()), []),
  }),
});
const isChannelLine = (line: unknown): boolean =>
  v.is(v.object({ properties: v.pick(ChannelLine.entries.properties, ["type"]) }), line);

const others = v.nullish(listOf(v.unknown()), []);
const Export = fields({
  network: fields({
    nodes: fields({
      lightning: listOf(fields({ name: v.string("a node's name") })),
      bitcoin: others,
      tap: others,
    }),
    simulation: v.nullish(fields({ activity: others })),
  }),
  chart: fields({
    links: v.record(
      v.string(),
      v.lazy((line) =>
        isChannelLine(line)
          ? ChannelLine
          : v.pipe(
              v.unknown(),
              v.transform(() => undefined),
            ),
      ),
      "a set of fields in { }",
    ),
  }),
});

export function readPolarGraph(data: unknown, losses: Losses): ForeignGraph {
  const { network, chart } = checked(Export, data);
  const { lightning, bitcoin, tap } = network.nodes;
  losses.add("otherNode", bitcoin.length + tap.length);
  losses.add("polarActivity", network.simulation?.activity.length ?? 0);
  const channels = Object.values(chart.links).flatMap((line): ForeignChannel[] => {
    if (!line) return [];
    const { capacity, toBalance, status, isPrivate, assets } = line.properties;
    if (/clos|error/i.test(status)) return (losses.add("closing"), []);
    return [
      {
        ends: [line.from.nodeId, line.to.nodeId],
        capacitySat: capacity,
        pushSat: toBalance,
        directions: [{}, {}],
        losses: [
          "noTerms" as const,
          ...(isPrivate ? (["private"] as const) : []),
          ...(assets.length > 0 ? (["assets"] as const) : []),
        ],
      },
    ];
  });
  const names = [...lightning.map(({ name }) => name), ...channels.flatMap(({ ends }) => ends)];
  return { aliases: new Map(names.map((name) => [name, name])), channels };
}
