// Whether an NSEC or NSEC3 record says that a domain does not exist. The caller checks its signature.
import { base32hex } from "@scure/base";
import { compareDomains, isWithin, labelsOf, lowerCase } from "./domains.js";
import type { DnsRecord } from "./records.js";

export const NSEC3_ITERATIONS_MAX = 150;
export const NSEC3_SHA1 = 1;

/** The last record of a zone leads back to the first. */
function isInGap(start: string, value: string, end: string, compare: Order): boolean {
  const [isAfterStart, isBeforeEnd] = [compare(start, value) < 0, compare(value, end) < 0];
  return compare(start, end) < 0 ? isAfterStart && isBeforeEnd : isAfterStart || isBeforeEnd;
}

type Order = (one: string, other: string) => number;

export function nsecDenies({ name, data }: DnsRecord<"NSEC">, domain: string): boolean {
  const next = lowerCase(data.nextDomain);
  // A domain with something below it exists, though it has no record of its own.
  if (isWithin(next, domain)) return false;
  // The zone knows nothing of what is below a delegation or a DNAME (RFC 6840, 4.1).
  const has = (type: string): boolean => data.rrtypes.includes(type);
  if (isWithin(domain, name) && (has("DNAME") || (has("NS") && !has("SOA")))) return false;
  return isInGap(name, domain, next, compareDomains);
}

/** With the opt-out flag, an unsigned delegation may hide in the record's gap. */
export const isUsableNsec3 = ({ data }: DnsRecord<"NSEC3">): boolean =>
  data.algorithm === NSEC3_SHA1 && data.flags === 0 && data.iterations <= NSEC3_ITERATIONS_MAX;

/** These sort as the hashes do. */
export const labelOfHash = (hash: Uint8Array): string => base32hex.encode(hash).toLowerCase();

export const nsec3Denies = ({ name, data }: DnsRecord<"NSEC3">, hash: Uint8Array): boolean =>
  isInGap(labelsOf(name)[0] ?? "", labelOfHash(hash), labelOfHash(data.nextDomain), compareDomains);
