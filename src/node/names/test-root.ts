import type { ChainIdentity } from "../../bitcoin/chain-identity.js";
import type { Dns } from "../ports/dns.js";

/** Whoever holds a test root's key can make any name lead to their own offer. */
export function whyNoTestRoot(dns: Dns | undefined, chain: ChainIdentity): string | undefined {
  if (!dns?.testRoot || chain.network !== "mainnet") return undefined;
  return (
    "testRoot is set, and this is mainnet, where only the real DNS root is trusted. " +
    "Remove testRoot from the settings."
  );
}
