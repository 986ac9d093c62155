import type * as BitcoinJs from "bitcoinjs-lib";
import { lazyPackage } from "../base/lazy.js";

/** It takes 100 ms to load, so nothing that runs before the prompt appears may call this. */
export const bitcoinjs = lazyPackage<typeof BitcoinJs>("bitcoinjs-lib");
