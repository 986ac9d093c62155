// The whole network in flat arrays, which stay small and quick at 100,000 nodes.
import { ownTermsOf, pairsOf, type NetworkPlan } from "../../network-file/network.js";

/** Each link has two sides. Side `s` leads to the node `targets[s]`, and side `s ^ 1` leads back. */
export class FundsGraph {
  readonly names: readonly string[];
  readonly positions: ReadonlyMap<string, number>;
  readonly targets: Int32Array;
  /** What a side can send in all, and in one lock. */
  readonly totalMsat: Float64Array;
  readonly largestMsat: Float64Array;
  /** The terms on which a side passes on the payments of others. */
  readonly baseMsat: Float64Array;
  readonly ppm: Float64Array;
  readonly lockMinMsat: Float64Array;
  readonly lockMaxMsat: Float64Array;
  /** The sides, sorted by their sender, and where each sender's begin. */
  private readonly sides: Int32Array;
  private readonly starts: Int32Array;

  constructor({ nodes, links }: Pick<NetworkPlan, "nodes" | "links">) {
    this.names = nodes.map(({ name }) => name);
    this.positions = new Map(this.names.map((name, position) => [name, position]));
    const pairs = pairsOf(links);
    const perSide = (): Float64Array => new Float64Array(2 * pairs.length);
    this.targets = new Int32Array(2 * pairs.length);
    this.totalMsat = perSide();
    this.largestMsat = perSide();
    this.baseMsat = perSide();
    this.ppm = perSide();
    this.lockMinMsat = perSide();
    this.lockMaxMsat = perSide();
    this.starts = new Int32Array(nodes.length + 1);

    for (const [position, pair] of pairs.entries()) {
      for (const [end, name] of pair.ends.entries()) {
        const [side, sender] = [2 * position + end, this.positions.get(name)!];
        const { fee = pair.fee, limits } = ownTermsOf(name, pair.deposits) ?? {};
        this.targets[side ^ 1] = sender;
        this.baseMsat[side] = Number(fee?.baseMsat ?? 0);
        this.ppm[side] = fee?.ppm ?? 0;
        this.lockMinMsat[side] = Number(limits?.minMsat ?? 0);
        this.lockMaxMsat[side] = Number(limits?.maxMsat ?? Infinity);
        this.starts[sender + 1]! += 1;
      }
    }
    for (let node = 0; node < nodes.length; node++) this.starts[node + 1]! += this.starts[node]!;
    this.sides = new Int32Array(this.targets.length);
    const free = this.starts.slice();
    for (const side of this.targets.keys()) this.sides[free[this.targets[side ^ 1]!]!++] = side;
  }

  sidesFrom(node: number): Int32Array {
    return this.sides.subarray(this.starts[node], this.starts[node + 1]);
  }

  linkCount(node: number): number {
    return this.starts[node + 1]! - this.starts[node]!;
  }

  sideBetween(from: string, to: string): number | undefined {
    const [sender, target] = [this.positions.get(from), this.positions.get(to)];
    if (sender === undefined || target === undefined) return undefined;
    if (this.linkCount(sender) <= this.linkCount(target))
      return this.sidesFrom(sender).find((side) => this.targets[side] === target);
    const back = this.sideBetween(to, from);
    return back === undefined ? undefined : back ^ 1;
  }

  /** Rounded down as a node does it, and in two steps, so that no product outgrows a number. */
  feeMsat(side: number, amountMsat: number): number {
    const [ppm, rest] = [this.ppm[side]!, amountMsat % 1e6];
    return (
      this.baseMsat[side]! + ((amountMsat - rest) / 1e6) * ppm + Math.floor((rest * ppm) / 1e6)
    );
  }
}
