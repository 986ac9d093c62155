import type { Hex } from "../base/bytes.js";
import { NETWORKS } from "../base/networks.js";

export type NetworkName = (typeof NETWORKS)[number];

export interface ChainIdentity {
  /** The dummy chain follows the rules of regtest. */
  readonly network: NetworkName;
  /** Sixteen random bytes that tell one dummy chain from another. Absent with a real bitcoind. */
  readonly dummyId?: Hex;
}

/** Each network's first block, in the byte order that bitcoind prints. */
export const GENESIS_HASH: Record<NetworkName, Hex> = {
  mainnet: "000000000019d6689c085ae165831e934ff763ae46a2a6c172b3f1b60a8ce26f",
  testnet: "000000000933ea01ad0ee984209779baaec3ced90fa3f408719526f8d77f4943",
  testnet4: "00000000da84f2bafbbc53dee25a72ae507ff4914b867c565be350b0da8bf043",
  signet: "00000008819873e925422c1ff0f99f7cc9bbb232af63a077a480a3633bee1ef6",
  regtest: "0f9188f13cb7b2c71f2a335e3a4fc328bf5beb436012afca590b1a11466e2206",
};

export const networkOfHash = (genesisHash: Hex): NetworkName | undefined =>
  NETWORKS.find((network) => GENESIS_HASH[network] === genesisHash);

export function describeChain(chain: ChainIdentity): string {
  return chain.dummyId ? "the dummy chain" : chain.network;
}

/** Whether both are the same Bitcoin network, or both are dummy chains, even different ones. */
export function isSameKindOfChain(a: ChainIdentity, b: ChainIdentity): boolean {
  return a.network === b.network && !a.dummyId === !b.dummyId;
}

/** How deep a transaction must be before we treat it as final. */
export function confirmationsNeeded(chain: ChainIdentity): number {
  return chain.network === "regtest" ? 1 : 6;
}
