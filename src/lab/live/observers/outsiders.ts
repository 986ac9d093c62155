import type { Hex } from "../../../base/bytes.js";

/** For a node that has linked in from outside the lab, by what a lab's node calls that link. */
export const outsiderName = (key: Hex, link: string): string => `${link} (${key.slice(0, 6)})`;
