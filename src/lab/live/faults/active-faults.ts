// The faults that are on, as `status` shows them and `save` keeps them.
import { asTyped, grouped } from "../../../base/text.js";
import { toSatPerVbyte } from "../../../bitcoin/fee-rate.js";
import type { ActiveFault, TrafficCounts } from "../../shapes.js";
import type { Lab } from "../lab.js";
import { heldLocks } from "./locks.js";

export const formatDelay = (delayMs: number): string =>
  delayMs % 1_000 === 0 ? `${delayMs / 1_000}s` : `${delayMs}ms`;

export const describeCounts = ({ committed, cancelled, pending }: TrafficCounts): string =>
  `${grouped(committed)} paid, ${grouped(cancelled)} failed, ${grouped(pending)} pending`;

export function activeFaults({ faults }: Lab): ActiveFault[] {
  const active: ActiveFault[] = [];
  const add = (kind: string, nodes: string[], rest: string[], more: object = {}): void =>
    void active.push({
      kind,
      nodes,
      line: [kind, ...nodes.map(asTyped), ...rest].join(" "),
      ...more,
    });

  for (const { ends, delayMs, flaky } of faults.onLinks.values()) {
    const names = ends.map(({ name }) => name);
    if (delayMs > 0) add("delay", names, [formatDelay(delayMs)]);
    if (flaky) add("flaky", names, [`${flaky.percent}%`]);
  }
  for (const [{ name, state }, { isHolding, nextFailures }] of faults.onNodes) {
    if (isHolding) add("hold", [name], [], { held: heldLocks(state).length });
    if (nextFailures)
      add("fail", [name], ["--with", nextFailures.code, "--times", `${nextFailures.times}`]);
  }
  if (faults.pauses.isChainPaused) add("pause", [], ["chain"]);
  for (const { name } of faults.pauses.nodes) add("pause", [name], []);
  if (faults.feeRate !== undefined) add("feerate", [], [`${toSatPerVbyte(faults.feeRate)}`]);
  if (faults.traffic) {
    const { perSecond, amountsSat, seed } = faults.traffic.plan;
    const options = `--rate ${perSecond} --amount ${amountsSat.join("..")} --seed ${seed}`;
    add("traffic", [], ["on", options], { payments: { ...faults.traffic.counts } });
  }
  return active;
}
