import type { AnyCall } from "./call.js";
import { getInfo } from "./node.js";

export const CALLS: readonly AnyCall[] = [getInfo];
