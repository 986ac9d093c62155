// Where among a payment's messages a node went down, and where it came back.
import type { Move } from "../../report/traffic.js";
import type { Outage } from "../../shapes.js";

/** Far more than can fall within one payment that is worth a replay. */
const OUTAGES_KEPT = 1_000;

export class Outages {
  private movesSeen = 0;
  private readonly numbers = new WeakMap<Move, number>();
  private readonly noted: (Omit<Outage, "afterSteps"> & { readonly afterMoves: number })[] = [];

  onMove(move: Move): void {
    this.numbers.set(move, (this.movesSeen += 1));
  }

  onStatus(node: string, status: Outage["status"]): void {
    this.noted.push({ node, status, afterMoves: this.movesSeen });
    if (this.noted.length > OUTAGES_KEPT) this.noted.shift();
  }

  inOrder(moves: readonly Move[]): Move[] {
    return moves.toSorted((a, b) => this.numbers.get(a)! - this.numbers.get(b)!);
  }

  /** Those of nodes that the payment had reached by then. */
  of(moves: readonly Move[]): Outage[] {
    return this.noted.flatMap(({ node, status, afterMoves }) => {
      const earlier = moves.filter((move) => this.numbers.get(move)! <= afterMoves);
      const isReached = earlier.some(({ from, to }) => from === node || to === node);
      return isReached ? { node, status, afterSteps: earlier.length } : [];
    });
  }
}
