import type * as ScureBase from "@scure/base";
import { lazyPackage } from "../base/lazy.js";

/** Base58 and bech32. */
export const encodings = lazyPackage<typeof ScureBase>("@scure/base");
