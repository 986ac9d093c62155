import type * as BitcoinJs from "bitcoinjs-lib";
import { lazyPackage } from "../base/lazy.js";

/** It takes 100 ms to load, so nothing on the way to the prompt may call this. */
export const bitcoinjs = lazyPackage<typeof BitcoinJs>("bitcoinjs-lib");
