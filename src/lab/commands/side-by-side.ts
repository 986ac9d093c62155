// What the nodes learned from two payments, in two columns.
import { printable } from "../../base/text.js";
import { wrap } from "../../base/text-width.js";
import type { PaymentTrace } from "../shapes.js";

const GUTTER = " | ";

export function sideBySide(
  payments: readonly Pick<PaymentTrace, "summary" | "learned">[],
  columns: number,
): string[] {
  const width = Math.floor((Math.min(columns, 120) - 4 - GUTTER.length) / 2);
  function row(cells: readonly (readonly string[])[]): string[] {
    const [left = [], right = []] = cells.map((cell) =>
      cell.flatMap((text) =>
        wrap(printable(text), width - 2).map((line, position) => (position ? `  ${line}` : line)),
      ),
    );
    return Array.from({ length: Math.max(left.length, right.length) }, (_, line) =>
      `${(left[line] ?? "").padEnd(width)}${GUTTER}${right[line] ?? ""}`.trimEnd(),
    );
  }
  const nodes = new Set(payments.flatMap(({ learned }) => learned.map(({ node }) => node)));
  return [
    ...row(payments.map(({ summary }) => [summary])),
    ...[...nodes].flatMap((name) => [
      printable(`${name}:`),
      ...row(
        payments.map(
          ({ learned }) => learned.find(({ node }) => node === name)?.facts ?? ["Nothing."],
        ),
      ),
    ]),
  ];
}
