export function balanceBar(leftSat: bigint, rightSat: bigint, cells: number): string {
  const inProportion = Math.round((cells * Number(leftSat)) / Number(leftSat + rightSat));
  // A side that has anything at all gets a cell, or a small payment would not show.
  const fewest = leftSat > 0n ? 1 : 0;
  const most = rightSat > 0n ? cells - 1 : cells;
  return "#".repeat(Math.min(Math.max(inProportion, fewest), most)).padEnd(cells, ".");
}
