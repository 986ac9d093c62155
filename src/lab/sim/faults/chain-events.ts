import { plural } from "../../../base/text.js";
import { FEE_RATE_MIN } from "../../../bitcoin/fee-rate.js";
import { safeDepth } from "../../../core/channels/lightning/margins.js";
import { isLightningMessage } from "../../../wire/messages/messages.js";
import type { FaultKind, Storm } from "./storm.js";

function changeFees(storm: Storm): void {
  const { world, random } = storm;
  const rate = random.pick([FEE_RATE_MIN, 1_000, 5_000]);
  const spread = new Map(world.nodes.map(({ host }) => [host, random.pick([1, 1, 1, 30])]));
  world.chain.estimates = (host) => rate * spread.get(host)!;
  storm.note("blocks", `A block is mined, and fees are about ${rate} per 1,000 weight units.`);
  world.chain.mine();
}

function reorganise(storm: Storm): void {
  const { world, random, counts } = storm;
  const { chain } = world;
  // An IOU's payout counts as final after one block on regtest, and is not sent again.
  const dropTransactions = counts.withdrawals === 0 && random.chance(0.5);
  const depth = Math.min(chain.height, random.between(1, safeDepth(chain.identity) - 1));
  storm.note("reorganisations", `A reorganisation replaces ${plural(depth, "block")}.`);
  chain.reorganise(depth, { dropTransactions });
}

/** Blocks, reorganisations and changes in fees. */
export const chainEvents: FaultKind = (storm) => {
  const { world, random } = storm;
  const chance = random.pick([0, 0.006, 0.02]);
  return {
    begin: () => void (world.chain.isSlow = random.chance(0.5)),
    beforePayment() {
      // Every node hears of a block, which in a large network would be most of the work.
      if (!random.chance(Math.min(0.5, 10 / world.nodes.length))) return;
      storm.note("blocks", "A block is mined.");
      world.chain.mine();
    },
    onSend(_from, _to, message) {
      if (!isLightningMessage(message)) return;
      storm.maybe(chance, () => (random.chance(0.5) ? changeFees(storm) : reorganise(storm)));
    },
    stop: () => void (world.chain.isSlow = false),
  };
};
