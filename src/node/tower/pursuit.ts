// A tower publishes each penalty until a block has spent its output, and again if that block is undone.
import { fromHex, type Hex } from "../../base/bytes.js";
import { messageOf } from "../../base/errors.js";
import { IRREVOCABLE_DEPTH } from "../../bitcoin/consensus.js";
import { feeAtRate } from "../../bitcoin/fee-rate.js";
import { penaltyTransaction, penaltyWeight } from "../../bitcoin/lightning/signed-penalty.js";
import { outpoint, type Outpoint } from "../../bitcoin/transaction.js";
import { openSlip, type SeenOutput } from "../../wire/tower/slip.js";
import type { Surroundings } from "./surroundings.js";
import type { Breach } from "./watch-log.js";

/** A version that this many blocks have passed by gives way to the next. */
const BLOCKS_PER_VERSION = 6;
/** The longest delay that a channel can have. */
const PURSUIT_BLOCKS_MAX = 2_016;

const nameOf = ({ txid, index }: SeenOutput): Outpoint => outpoint(txid, index);

export class Pursuit {
  private readonly breaches = new Map<Outpoint, Breach>();

  constructor(
    private readonly around: Surroundings,
    stored: readonly Breach[],
  ) {
    for (const breach of stored) this.breaches.set(nameOf(breach.output), breach);
  }

  all(): Breach[] {
    return [...this.breaches.values()];
  }

  has(output: SeenOutput): boolean {
    return this.breaches.has(nameOf(output));
  }

  add(output: SeenOutput, slip: Hex, height: number): void {
    if (!this.all().some((each) => each.output.txid === output.txid)) {
      const text = `A client of this tower is being cheated, by transaction ${output.txid}. The tower sends the penalty.`;
      this.around.tell({ level: "info", text });
    }
    this.breaches.set(nameOf(output), { output, slip, unspentHeight: height });
  }

  async pursue(tipHeight: number): Promise<void> {
    const breaches = this.all();
    if (breaches.length === 0) return;
    const { source, feeEstimator } = this.around.chain;
    const areUnspent = await source.areUnspent(breaches.map(({ output }) => nameOf(output)));
    const { satPerKiloWeight } = await feeEstimator.feeRate("urgent");
    for (const [position, breach] of breaches.entries()) {
      const name = nameOf(breach.output);
      if (areUnspent[position]) {
        const tried = await this.publish(breach, satPerKiloWeight, tipHeight);
        if (!tried || tipHeight > tried.height + PURSUIT_BLOCKS_MAX) this.breaches.delete(name);
        else this.breaches.set(name, { ...breach, tried, unspentHeight: tipHeight });
      } else if (breach.tried) {
        // The spend may be in the newest block, however many have come since we last looked.
        this.breaches.set(name, { ...breach, tried: undefined, unspentHeight: tipHeight });
      } else if (tipHeight > breach.unspentHeight + IRREVOCABLE_DEPTH) this.breaches.delete(name);
    }
  }

  /** The cheapest version that meets the estimate, or a dearer one after a wait. */
  private async publish(
    { output, slip, tried }: Breach,
    rate: number,
    tipHeight: number,
  ): Promise<Breach["tried"]> {
    const penalty = openSlip(this.around.config.publicKey, output, fromHex(slip));
    if (!penalty) return undefined;
    const { versions } = penalty;
    const neededSat = feeAtRate(rate, penaltyWeight(penalty));
    const tooCheap = versions.filter(({ feeSat }) => feeSat < neededSat).length;
    const isPassedBy = tried && tipHeight >= tried.height + BLOCKS_PER_VERSION;
    const wanted = Math.max(tooCheap, (tried?.version ?? 0) + (isPassedBy ? 1 : 0));
    const version = Math.min(wanted, versions.length - 1);
    // The usual cause is harmless: the victim, or another tower, came first.
    await this.around.chain.broadcaster
      .broadcast(penaltyTransaction(penalty, versions[version]!))
      .catch((error: unknown) =>
        this.around.logger.log(
          "info",
          `A penalty for ${nameOf(output)} was refused. ${messageOf(error)}`,
        ),
      );
    if (version === tried?.version) return tried;
    // Blocks that came while we were catching up have not passed this version by.
    return { version, height: (await this.around.chain.source.status()).height };
  }
}
