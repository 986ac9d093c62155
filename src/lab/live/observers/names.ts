import type { Hex } from "../../../base/bytes.js";

/** Stands for a node that has linked in from outside. */
export const OUTSIDER = "a node outside the lab";

/** Gives `OUTSIDER` for a key that no node of the lab has. */
export type NameOf = (key: Hex | undefined) => string;
