// Finds what made and spent watched outputs, from one server's histories of their scripts.
import type { Hex } from "../../../base/bytes.js";
import { outpoint, splitOutpoint, type Output } from "../../../bitcoin/transaction.js";
import type { WatchedOutput } from "../../../core/api/types.js";
import { witnessFault } from "../dummy/witness.js";
import type { CheckedServer, KnownTransaction, Place } from "./checked-server.js";
import type { HistoryEntry } from "./server.js";
import { mapFew } from "./waiting.js";

export interface Sighting {
  readonly known: KnownTransaction;
  readonly place: Place;
  /** No id covers a witness, so a server could leave out the preimage that a spend reveals. */
  readonly isWitnessDoubtful: boolean;
}

export interface Sightings {
  readonly url: string;
  readonly found: Map<Hex, Sighting>;
  /** The outputs whose scripts have too many transactions to list. */
  readonly unlisted: string[];
  /** By outpoint. Only the witnesses that unlock these have been checked. */
  readonly followed: ReadonlyMap<string, WatchedOutput>;
}

const isScriptHash = (script: Hex): boolean => /^0020[\da-f]{64}$/.test(script);

async function unlocks(
  server: CheckedServer,
  spender: KnownTransaction,
  watched: WatchedOutput,
): Promise<boolean> {
  if (!isScriptHash(watched.script)) return true;
  const { txid, index } = splitOutpoint(watched.outpoint);
  const coin = (await server.find(txid))?.outputs[index];
  if (coin?.script !== watched.script) return false;
  const input = spender.inputs.indexOf(watched.outpoint);
  const coins = Array<Output>(input + 1).fill(coin);
  return witnessFault(spender.transaction, input, coins) === undefined;
}

/** Every output of a channel that can be claimed pays to a script's hash. */
function outputsToFollow(
  { txid, outputs }: KnownTransaction,
  generations: number,
): WatchedOutput[] {
  return outputs
    .map(({ script }, index) => ({ outpoint: outpoint(txid, index), script, generations }))
    .filter(({ script }) => generations > 0 && isScriptHash(script));
}

export async function findSpends(
  server: CheckedServer,
  watched: readonly WatchedOutput[],
  { fromHeight, toHeight }: { fromHeight: number; toHeight: number },
): Promise<Sightings> {
  const followed = new Map<string, WatchedOutput>();
  const sightings: Sightings = { url: server.server.url, found: new Map(), unlisted: [], followed };
  const histories = new Map<Hex, Promise<HistoryEntry[] | undefined>>();

  function historyOf(script: Hex): Promise<HistoryEntry[] | undefined> {
    const history = histories.get(script) ?? server.server.history(script);
    histories.set(script, history);
    return history;
  }

  /** Resolves with the outputs of its spender that are to be followed in turn. */
  async function follow(output: WatchedOutput): Promise<WatchedOutput[]> {
    const { outpoint: name, script, generations } = output;
    if ((followed.get(name)?.generations ?? 0) >= generations) return [];
    followed.set(name, output);
    const history = await (server.server.coinHistory?.(script, name) ?? historyOf(script));
    // A peer may close to a busy address. That must not blind us to all other channels.
    if (!history) sightings.unlisted.push(name);

    const makerId = splitOutpoint(name).txid;
    const madeAt = history?.find(({ txid }) => txid === makerId)?.height ?? 0;
    const next: WatchedOutput[] = [];
    for (const entry of history ?? []) {
      const { txid, height = Infinity } = entry;
      if (height < Math.max(fromHeight, madeAt) || height > toHeight) continue;
      const known = (await server.listed(entry))!;
      const isSpender = known.inputs.includes(name);
      const place = (isSpender || txid === makerId) && (await server.prove(known, height));
      if (!place) continue;
      sightings.found.set(txid, { known, place, isWitnessDoubtful: false });
      if (isSpender) next.push(...outputsToFollow(known, generations - 1));
    }
    return next;
  }

  for (let round = watched; round.length > 0;)
    round = (await mapFew(server.server.questionsAtOnce, round, follow)).flat();
  // Each input is checked, also one in whose history the server has not listed the transaction.
  for (const [txid, sighting] of sightings.found) {
    for (const output of sighting.known.inputs.flatMap((input) => followed.get(input) ?? []))
      if (!(await unlocks(server, sighting.known, output)))
        sightings.found.set(txid, { ...sighting, isWitnessDoubtful: true });
  }
  return sightings;
}
