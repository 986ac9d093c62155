import type { Hex } from "../../base/bytes.js";
import type { Msat } from "../../bitcoin/amount.js";
import type { NetworkName } from "../../bitcoin/chain-identity.js";
import type { ShortChannelId } from "../short-channel-id.js";

/** No QR code holds more. */
export const INVOICE_CHARACTERS_MAX = 7_089;
export const DESCRIPTION_BYTES_MAX = 639;

/** One channel of a route to the payee, which the payer may not know of. */
export interface HintHop {
  /** The node at the start of the channel, whose terms these are. */
  readonly key: Hex;
  readonly shortChannelId: ShortChannelId;
  readonly baseMsat: Msat;
  readonly ppm: number;
  readonly marginBlocks: number;
}

/** A BOLT 11 invoice. */
export interface Invoice {
  readonly prefix: "bc" | "tb" | "tbs" | "bcrt";
  /** Absent if the payer chooses. */
  readonly amountMsat?: Msat;
  /** The amount is from the URI that held the invoice, so the payee would take less. */
  readonly isAmountFromUri?: boolean;
  /** Seconds since 1970. */
  readonly timestamp: number;
  readonly hash: Hex;
  readonly secret: Hex;
  readonly payeeKey: Hex;
  /** The payee's own text, which may hold control codes. */
  readonly description?: string;
  readonly descriptionHash?: Hex;
  readonly expirySeconds: number;
  /** `min_final_cltv_expiry_delta`. */
  readonly finalBlocks: number;
  readonly hints: readonly (readonly HintHop[])[];
  /** The bits that are set, lowest first. */
  readonly features: readonly number[];
  readonly metadata?: Hex;
  /** On-chain addresses, the preferred one first. */
  readonly fallbacks: readonly string[];
  /** In lower case, without "lightning:". */
  readonly text: string;
}

const PREFIXES: Record<NetworkName, Invoice["prefix"]> = {
  mainnet: "bc",
  testnet: "tb",
  testnet4: "tb",
  signet: "tbs",
  regtest: "bcrt",
};

const NETWORK_NAMES: Record<Invoice["prefix"], string> = {
  bc: "mainnet",
  tb: "testnet",
  tbs: "signet",
  bcrt: "regtest",
};

export function invoicePrefixOf(network: NetworkName): Invoice["prefix"] {
  return PREFIXES[network];
}

export function describePrefix(prefix: Invoice["prefix"]): string {
  return NETWORK_NAMES[prefix];
}

export function isInvoicePrefix(text: string): text is Invoice["prefix"] {
  return Object.hasOwn(NETWORK_NAMES, text);
}
