import type { VNode } from "preact";
import type { Moves } from "./moves.js";

interface Props {
  readonly moves: Moves;
  readonly label: string;
  /** Without it, the button is there but does nothing, and so keeps the focus. */
  readonly move?: string;
  readonly fields?: object;
  readonly id?: string;
  readonly isPrimary?: boolean;
}

export const MoveButton = ({ moves, label, move, fields, id, isPrimary }: Props): VNode => (
  <button
    type="button"
    id={id}
    class={isPrimary ? "primary" : undefined}
    aria-disabled={moves.isBusy || !move}
    onClick={() => move && void moves.make(move, fields)}
  >
    {label}
  </button>
);
