// A payee holds a payment, so that the other faults meet locks that stand for long. In the end it
// settles, cancels, or does neither.
import type { Hex } from "../../../base/bytes.js";
import { UserError } from "../../../base/errors.js";
import { callCommand } from "../../../commands/call.js";
import { cancel } from "../../../commands/requests/cancel.js";
import { settle } from "../../../commands/requests/settle.js";
import type { Attempt } from "../../../core/records/schemas/payment.js";
import type { AmikoNode } from "../../../node/amiko-node.js";
import type { PaymentEntry } from "../../network-file/network.js";
import type { SeededRandom } from "../world/seeded-random.js";
import type { SimNode } from "../world/sim-node.js";
import type { FaultKind } from "./storm.js";

const HOLD_CHANCE = 0.25;
const DECISIONS = ["settles", "settles", "settles", "settles", "cancels", "forgets"] as const;
/** Fewer than lie between a hold's end and its lock's. */
const BLOCKS_AT_ONCE = 12;
const BLOCKS_MAX = 120;

export const pickHold = (random: SeededRandom, { by }: PaymentEntry): boolean =>
  by === "invoice" && random.chance(HOLD_CHANCE);

const heldBy = ({ disk }: SimNode): Attempt[] =>
  disk.all<Attempt>("attempts").filter(({ hold }) => hold);

export const holds: FaultKind = (storm) => {
  const { world, random } = storm;
  const seen = new Set<Hex>();

  function decide(node: SimNode, id: Hex, preimage?: Hex): void {
    const decision = random.pick(DECISIONS);
    storm.trace(`${node.name} ${decision} the payment that it holds.`);
    if (decision === "forgets") return;
    const order = (running: AmikoNode): Promise<unknown> =>
      decision === "settles"
        ? callCommand(running, settle, { preimage })
        : callCommand(running, cancel, { id });
    world.inBackground(
      node.unlessDown(order).catch((error: unknown) => {
        if (!(error instanceof UserError)) throw error;
      }),
    );
  }

  return {
    onCommitted(node) {
      for (const { requestId, preimage } of heldBy(node)) {
        if (seen.has(requestId)) continue;
        seen.add(requestId);
        storm.note("holds", `${node.name} holds a payment.`);
        storm.afterOutage(() => decide(node, requestId, preimage));
      }
    },
    async finish() {
      const isHolding = (node: SimNode): boolean => heldBy(node).length > 0;
      for (let mined = 0; mined < BLOCKS_MAX && world.nodes.some(isHolding);) {
        world.chain.mine(BLOCKS_AT_ONCE);
        mined += BLOCKS_AT_ONCE;
        await world.runUntilQuiet();
      }
    },
  };
};
