import type { RootKey } from "../../wire/dns/root-keys.js";

/** What a node has for looking up BIP 353 names. Neither loads any code before it is called. */
export interface Dns {
  /**
   * The unchecked DNSSEC proof of a domain's TXT records. Rejects with a `UserError`. Absent
   * without a DNS server.
   */
  readonly fetchProof?: (domain: string) => Promise<Uint8Array>;
  /** In place of the real root's keys. Absent on mainnet. */
  readonly testRoot?: () => Promise<RootKey>;
}
