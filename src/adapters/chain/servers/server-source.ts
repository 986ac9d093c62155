import type { Hex } from "../../../base/bytes.js";
import { UserError } from "../../../base/errors.js";
import { grouped } from "../../../base/text.js";
import { splitOutpoint, type Outpoint } from "../../../bitcoin/transaction.js";
import type { FetchedBlock } from "../../../core/api/types.js";
import type { ChainSource, ChainStatus, ScanRequest } from "../../../node/ports/chain.js";
import { noSuchBlock } from "../blocks.js";
import type { HeaderChain } from "./headers/header-chain.js";
import { OLDER_HEADERS_MAX } from "./headers/header-file.js";
import { reachBack } from "./headers/header-sync.js";
import { previousHashOf, timeOf } from "./headers/header.js";
import type { ServerPool } from "./server-pool.js";
import { mapFew } from "./waiting.js";
import { findSpends, type Sighting, type Sightings } from "./watched-spends.js";

/** On mainnet, so long a pause between blocks comes by chance about once in three years. */
export const SUSPECT_AGE_HOURS = 2;
export const STALE_AGE_HOURS = 24;

/** With the height of the server's tip, above which it has left nothing out. */
type Answer = Sightings & { readonly height: number };

/** Has no `unspentAt`: checking each of the network's channels would take a server hours. */
export class ServerSource implements ChainSource {
  constructor(private readonly pool: ServerPool) {}

  async status(): Promise<ChainStatus> {
    const { network, chain } = await this.pool.sync();
    if (network !== "regtest") this.checkAge(chain);
    return { identity: { network }, height: chain.height, hash: chain.hash };
  }

  async scan({ fromHeight, toHeight, watched }: ScanRequest): Promise<FetchedBlock[]> {
    const { chain } = await this.pool.syncTo(toHeight);
    if (fromHeight < 0) throw noSuchBlock(fromHeight);
    if (toHeight > chain.height) throw noSuchBlock(Math.max(fromHeight, chain.height + 1));
    const { checkpoint } = chain.rules;
    if (fromHeight < checkpoint.height - OLDER_HEADERS_MAX) {
      throw new UserError(
        `Block ${fromHeight} is over ${grouped(OLDER_HEADERS_MAX)} blocks older than the ` +
          "checkpoint, too old to check through a server. Use bitcoind until the node has caught up.",
      );
    }

    const lastHash = chain.hashAt(toHeight);
    // Blocks that were scanned before are searched again, for what a server has hidden.
    const range = { fromHeight: Math.min(fromHeight, checkpoint.height), toHeight };
    const answers = await this.pool.askAll(toHeight, async (server, height) => {
      await reachBack(server.server, chain, fromHeight);
      return { ...(await findSpends(server, watched, range)), height };
    });
    if (lastHash !== undefined && chain.hashAt(toHeight) !== lastHash)
      throw new UserError("The chain was reorganised meanwhile. The node tries again by itself.");

    const found = this.merge(answers).map(
      ({ known, place: { height, index }, isWitnessDoubtful }) => ({
        hex: known.hex,
        height,
        index,
        ...(isWitnessDoubtful && { isWitnessDoubtful }),
      }),
    );
    const earlier = found.filter(({ height }) => height < fromHeight);
    return Array.from({ length: toHeight - fromHeight + 1 }, (_, at) => ({
      hash: chain.hashAt(fromHeight + at)!,
      previousHash: previousHashOf(chain.at(fromHeight + at)),
      transactions: found.filter(({ height }) => height === fromHeight + at),
      ...(at === 0 && earlier.length > 0 && { earlier }),
    }));
  }

  async areUnspent(outpoints: readonly Outpoint[]): Promise<boolean[]> {
    const { height } = (await this.pool.sync()).chain;
    const existing = new Set<Outpoint>();
    const answers = await this.pool.askAll(height, async (server) => {
      const watched = await mapFew(server.server.questionsAtOnce, outpoints, async (outpoint) => {
        const { txid, index } = splitOutpoint(outpoint);
        const output = (await server.find(txid))?.outputs[index];
        if (output) existing.add(outpoint);
        return output ? [{ outpoint, script: output.script, generations: 1 }] : [];
      });
      return findSpends(server, watched.flat(), { fromHeight: 0, toHeight: height });
    });
    const mined = answers.flatMap(({ found }) => [...found.values()].map(({ known }) => known));
    const made = new Set(mined.map(({ txid }) => txid));
    const spent = new Set(mined.flatMap(({ inputs }) => inputs));
    return outpoints.map(
      (each) => existing.has(each) && made.has(splitOutpoint(each).txid) && !spent.has(each),
    );
  }

  /** No mempool can be proved, so one server's word is enough. */
  async isSpentInMempool(outpoint: Outpoint, script: Hex): Promise<boolean> {
    const { height } = (await this.pool.sync()).chain;
    const answers = await this.pool.askAll(height, async (checked) => {
      const { server } = checked;
      const history = await (server.coinHistory?.(script, outpoint) ?? server.history(script));
      const waiting = (history ?? []).filter((entry) => entry.height === undefined);
      const found = await mapFew(server.questionsAtOnce, waiting, ({ txid }) => checked.find(txid));
      return found.some((known) => known?.inputs.includes(outpoint));
    });
    return answers.includes(true);
  }

  /** All that any server has proved, in the chain's order. */
  private merge(answers: readonly Answer[]): Sighting[] {
    const best = new Map<Hex, Sighting>();
    for (const { found, followed } of answers) {
      // A server that hides one channel's close could strip a preimage from a spend of that close,
      // and show the spend as another channel's.
      const isUnchecked = (input: Outpoint): boolean =>
        !followed.has(input) && answers.some((other) => other.followed.has(input));
      for (const [txid, sighting] of found) {
        if (best.get(txid)?.isWitnessDoubtful === false) continue;
        const isWitnessDoubtful =
          sighting.isWitnessDoubtful || sighting.known.inputs.some(isUnchecked);
        best.set(txid, { ...sighting, isWitnessDoubtful });
      }
    }
    for (const answer of answers) this.warnOfGaps(answer, best);
    return [...best.values()].sort(
      ({ place: a }, { place: b }) => a.height - b.height || a.index - b.index,
    );
  }

  private warnOfGaps({ url, found, unlisted, height }: Answer, all: Map<Hex, Sighting>): void {
    const warn = (topic: string, text: string): void =>
      this.pool.warn(`${url} ${topic}`, `The server ${url} ${text}`);
    const advice = "The node takes what any other has proved. Replace it in [chain] server.";
    for (const [txid, { place }] of all) {
      if (found.get(txid)?.isWitnessDoubtful)
        warn("witness", `sent transaction ${txid} with a witness that seems false. ${advice}`);
      else if (!found.has(txid) && place.height <= height && unlisted.length === 0)
        warn("omission", `left out transaction ${txid}, which concerns a channel. ${advice}`);
    }
    if (unlisted.length > 0) {
      warn(
        "unlisted",
        `has too many transactions for the address of coin ${unlisted[0]}, so it cannot show ` +
          "whether that is spent. If the coin is a channel's, use Esplora or bitcoind until it has closed.",
      );
    }
  }

  /** HTLCs expire by height, so servers that all hold blocks back could make us miss a deadline. */
  private checkAge(chain: HeaderChain): void {
    const ageHours = (Date.now() / 1_000 - timeOf(chain.at(chain.height))) / 3_600;
    const describe = (hours: number): string =>
      `The newest block that any server shows, ${chain.height}, is over ${hours} hours old. They ` +
      "may be holding blocks back. Check this machine's clock, and add another to [chain] server.";
    if (ageHours > STALE_AGE_HOURS) throw new UserError(describe(STALE_AGE_HOURS));
    if (ageHours > SUSPECT_AGE_HOURS) this.pool.warn("age", describe(SUSPECT_AGE_HOURS));
  }
}
