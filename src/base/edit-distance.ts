/** The fewest insertions, deletions, replacements and swaps of neighbours between two words. */
export function editDistance(from: string, to: string): number {
  const table: number[][] = [];
  const at = (row: number, column: number): number =>
    row < 0 || column < 0 ? Math.max(row, column) + 1 : (table[row]?.[column] ?? Infinity);

  for (let row = 0; row < from.length; row++) {
    const cells: number[] = [];
    table.push(cells);
    for (let column = 0; column < to.length; column++) {
      const isSwap =
        row > 0 && column > 0 && from[row] === to[column - 1] && from[row - 1] === to[column];
      cells.push(
        Math.min(
          at(row - 1, column) + 1,
          at(row, column - 1) + 1,
          at(row - 1, column - 1) + (from[row] === to[column] ? 0 : 1),
          isSwap ? at(row - 2, column - 2) + 1 : Infinity,
        ),
      );
    }
  }
  return at(from.length - 1, to.length - 1);
}
