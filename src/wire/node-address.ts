import type { Hex } from "../base/bytes.js";
import { formatEndpoint, type Endpoint } from "./endpoint.js";

/** How one Lightning node is told to another: `KEY@HOST:PORT`. */
export interface NodeAddress {
  readonly key: Hex;
  readonly endpoint: Endpoint;
}

/** BOLT 1's. */
const STANDARD_PORT = 9_735;

export function formatNodeAddress({ key, endpoint }: NodeAddress): string {
  return `${key}@${formatEndpoint(endpoint)}`;
}
