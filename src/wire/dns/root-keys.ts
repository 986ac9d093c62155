// The keys of the DNS root, where every proof must end.
import type { Hex } from "../../base/bytes.js";

/** What the root's DS record would hold. Its digest is SHA-256. */
export interface RootKey {
  readonly keyTag: number;
  readonly algorithm: number;
  readonly digest: Hex;
}

/** KSK-2017 and KSK-2024, which IANA publishes at https://data.iana.org/root-anchors/ */
export const IANA_ROOT_KEYS: readonly RootKey[] = [
  {
    keyTag: 20_326,
    algorithm: 8,
    digest: "e06d44b80b8f1d39a95c0b0d7c65d08458e880409bbc683457104237c7f8ec8d",
  },
  {
    keyTag: 38_696,
    algorithm: 8,
    digest: "683d2d0acb8c9b712a1948b27f741219298d0a450d612c483af444a4c0fb2b16",
  },
];
