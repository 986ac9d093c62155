import type { Hex } from "../../../base/bytes.js";
import { UserError, valueOrThrow } from "../../../base/errors.js";
import { quotedInBrief } from "../../../base/text.js";
import { decodeTransaction, outpoint } from "../../../bitcoin/transaction.js";
import type { Broadcaster } from "../../../node/ports/chain.js";
import { decodePackage } from "../package.js";
import { knownOf, type KnownTransaction } from "./checked-server.js";
import type { ServerPool } from "./server-pool.js";
import { NO_PACKAGES } from "./server.js";
import { findSpends } from "./watched-spends.js";

type Refusals = { url: string; reason: string }[];

/** How many of a transaction's outputs are tried, to find it in a block. */
const OUTPUTS_TRIED_MAX = 3;

/** A server's words are quoted, so that they cannot pass for advice of ours. */
function refused(what: string, refusals: Refusals, more = ""): UserError {
  const reasons = refusals.map(
    ({ url, reason }) => `${url} says ${quotedInBrief(reason.replace(/\s+/g, " ").trim())}`,
  );
  return new UserError(
    `${refusals.length > 1 ? "Each" : "The"} server refused ${what}: ${reasons.join("; ")}. ` +
      `${more}It can be sent again once that is resolved.`,
  );
}

export class ServerBroadcaster implements Broadcaster {
  constructor(
    private readonly pool: ServerPool,
    private readonly onSent: (sent: KnownTransaction) => void,
  ) {}

  async broadcast(hex: Hex): Promise<void> {
    const known = knownOf(hex, valueOrThrow(decodeTransaction(hex)));
    const refusals = await this.send(known);
    if (refusals) throw refused(`transaction ${known.txid}`, refusals);
  }

  async broadcastPackage(parentHex: Hex, childHex: Hex): Promise<void> {
    const decoded = decodePackage(parentHex, childHex);
    const [parent, child] = [knownOf(parentHex, decoded[0]), knownOf(childHex, decoded[1])];
    let isPackageKnown = false;
    let isParentTaken = false;
    // Each server gets both tries. Otherwise one that only claims to have taken the package would
    // keep the commitment from all those that take none.
    const refusals = await this.pool.sendToAll(async (server) => {
      const packageReason = await server.broadcastPackage([parentHex, childHex]);
      if (packageReason === undefined) return undefined;
      isPackageKnown ||= packageReason !== NO_PACKAGES;
      // A package is also refused if its parent is in a block, and then the child may still go.
      const parentReason = await server.broadcast(parentHex);
      const childReason = await server.broadcast(childHex);
      isParentTaken ||= parentReason === undefined;
      if (childReason === undefined || parentReason === undefined) return childReason;
      return packageReason === NO_PACKAGES ? parentReason : packageReason;
    });
    if (!refusals) return this.onSent(child);
    if (await this.isMined(child)) return;
    if (isParentTaken || (await this.isMined(parent)))
      throw refused(`transaction ${child.txid}`, refusals);
    const advice =
      "If it pays too little, its child cannot help, since no server takes packages: add one " +
      "with Electrum's protocol 1.6 to [chain] server. ";
    throw refused(
      `transaction ${parent.txid} with its child`,
      refusals,
      isPackageKnown ? "" : advice,
    );
  }

  private async send(known: KnownTransaction): Promise<Refusals | undefined> {
    const refusals = await this.pool.sendToAll((server) => server.broadcast(known.hex));
    if (!refusals) this.onSent(known);
    return refusals && !(await this.isMined(known)) ? refusals : undefined;
  }

  /** bitcoind refuses a transaction that a block holds already. */
  private async isMined({ txid, outputs }: KnownTransaction): Promise<boolean> {
    const { chain } = await this.pool.sync();
    const watched = outputs
      .map(({ script }, index) => ({ outpoint: outpoint(txid, index), script, generations: 1 }))
      .slice(0, OUTPUTS_TRIED_MAX);
    const range = { fromHeight: chain.rules.checkpoint.height, toHeight: chain.height };
    const answers = await this.pool.askAll(
      0,
      async (server) => (await server.find(txid)) && findSpends(server, watched, range),
    );
    return answers.some((answer) => answer?.found.has(txid));
  }
}
