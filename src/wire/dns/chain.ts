// Checks records of a proof up to the root (RFC 4035, 5). It starts from the records that are asked
// for, so whatever else a proof holds costs nothing, and decides nothing.
import type { DnskeyData, DsData, RrsigData } from "dns-packet";
import { ok, refuse, type Result } from "../../base/result.js";
import { isUsableNsec3, nsec3Denies, nsecDenies } from "./absence.js";
import {
  ALGORITHMS,
  digestOfKey,
  DIGESTS,
  isAcceptedKey,
  isSignedBy,
  keyTagOf,
  nsec3Hash,
  SHA1_DIGEST,
  SHA256_DIGEST,
  signedBytes,
} from "./algorithms.js";
import { ancestorOf, ancestorsOf, childOf, isWithin, labelsOf, ROOT } from "./domains.js";
import type { ProofProblem } from "./proof-problem.js";
import { recordSetOf, type DnsRecord, type RecordSet, type RecordType } from "./records.js";
import type { RootKey } from "./root-keys.js";

/** Signatures, digests and NSEC3 hashes. Keys with equal tags could else keep us busy for minutes. */
export const PROOF_CHECKS_MAX = 128;

const ZONE_KEY = 0x100;
const REVOKED = 0x80;

type Checked<T> = Result<T, ProofProblem>;
type Key = DnskeyData & { readonly keyTag: number };

export class Chain {
  private checksLeft = PROOF_CHECKS_MAX;
  private readonly zoneKeys = new Map<string, Checked<Key[]>>();
  private readonly sets = new Map<string, RecordSet<DnsRecord>>();

  constructor(
    private readonly records: readonly DnsRecord[],
    private readonly rootKeys: readonly RootKey[],
    private readonly nowMs: number,
  ) {}

  /** Some check was left out, so a refusal may not name the true fault. */
  get isExhausted(): boolean {
    return this.checksLeft < 0;
  }

  has(domain: string, type: RecordType): boolean {
    return this.unchecked(domain, type).length > 0;
  }

  /** All records of that type at the domain. With `zone`, only its signature counts. */
  proven<Type extends RecordType>(
    domain: string,
    type: Type,
    zone?: string,
  ): Checked<DnsRecord<Type>[]> {
    // A zone may sign only what is within it, and never the DS record that vouches for itself.
    const maySign = (signer: string): boolean =>
      signer === (zone ?? signer) &&
      isWithin(domain, signer) &&
      (type !== "DS" || signer !== domain);
    const rrsigs = this.signaturesOf(domain, type).filter((each) => maySign(each.signersName));
    const set = this.setOf(domain, type);
    const signed = this.anyHolds(rrsigs, domain, (rrsig) => {
      const keys = this.keysOf(rrsig.signersName);
      return keys.ok ? this.whyNotSigned(rrsig, domain, set, keys.value) : keys.error;
    });
    return signed.ok ? ok(set.records as DnsRecord<Type>[]) : signed;
  }

  /** Made once, since a forger can send a large set with a hundred signatures. */
  private setOf(domain: string, type: RecordType): RecordSet<DnsRecord> {
    const key = `${type} ${domain}`;
    const set = this.sets.get(key) ?? recordSetOf(this.unchecked(domain, type));
    this.sets.set(key, set);
    return set;
  }

  private unchecked<Type extends RecordType>(domain: string, type: Type): DnsRecord<Type>[] {
    return this.ofType(type).filter((each) => each.name === domain);
  }

  private ofType<Type extends RecordType>(type: Type): DnsRecord<Type>[] {
    return this.records.filter((each) => each.type === type) as DnsRecord<Type>[];
  }

  private signaturesOf(domain: string, type: RecordType): RrsigData[] {
    const all = this.unchecked(domain, "RRSIG").map(({ data }) => data);
    return all.filter((each) => each.typeCovered === type);
  }

  private mayCheck(): boolean {
    return --this.checksLeft >= 0;
  }

  /** One good signature is enough: a zone that changes its keys has others for a while. */
  private anyHolds(
    rrsigs: readonly RrsigData[],
    domain: string,
    whyNot: (rrsig: RrsigData) => ProofProblem | undefined,
  ): Checked<undefined> {
    let first: ProofProblem | undefined;
    for (const rrsig of rrsigs.filter((each) => each.algorithm in ALGORITHMS)) {
      if (this.isExhausted) break;
      const problem = whyNot(rrsig);
      if (!problem) return ok(undefined);
      first ??= problem;
    }
    return refuse(first ?? { code: rrsigs.length > 0 ? "weak-algorithm" : "unsigned", domain });
  }

  private keysOf(zone: string): Checked<Key[]> {
    const keys = this.zoneKeys.get(zone) ?? this.proveKeys(zone);
    this.zoneKeys.set(zone, keys);
    return keys;
  }

  private proveKeys(zone: string): Checked<Key[]> {
    const digests = this.digestsFor(zone);
    if (!digests.ok) return digests;
    const set = this.unchecked(zone, "DNSKEY");
    if (set.length === 0) return refuse({ code: "no-keys", domain: zone });
    const keys = set
      .map(({ data }) => ({ ...data, keyTag: keyTagOf(data) }))
      .filter(({ flags }) => (flags & ZONE_KEY) !== 0 && (flags & REVOKED) === 0);
    const vouchedFor = keys.filter((key) =>
      digests.value.some(
        (ds) =>
          isOfKey(ds, key) &&
          this.mayCheck() &&
          digestOfKey(zone, key, ds.digestType).equals(ds.digest),
      ),
    );
    const rrsigs = this.signaturesOf(zone, "DNSKEY").filter(
      (each) => each.signersName === zone && vouchedFor.some((key) => isOfKey(each, key)),
    );
    if (rrsigs.length === 0)
      return refuse(zone === ROOT ? { code: "unknown-root" } : { code: "no-keys", domain: zone });
    const signed = this.anyHolds(rrsigs, zone, (rrsig) =>
      this.whyNotSigned(rrsig, zone, this.setOf(zone, "DNSKEY"), vouchedFor),
    );
    return signed.ok ? ok(keys) : signed;
  }

  /** What the zone above says of this zone's keys. */
  private digestsFor(zone: string): Checked<DsData[]> {
    if (zone === ROOT) {
      const digestType = SHA256_DIGEST;
      return ok(
        this.rootKeys.map((key) => ({
          ...key,
          digestType,
          digest: Buffer.from(key.digest, "hex"),
        })),
      );
    }
    if (!this.has(zone, "DS")) return refuse({ code: "unsigned", domain: zone });
    const set = this.proven(zone, "DS");
    if (!set.ok) return set;
    const known = set.value
      .map(({ data }) => data)
      .filter((each) => each.digestType in DIGESTS && each.algorithm in ALGORITHMS);
    if (known.length === 0) return refuse({ code: "weak-algorithm", domain: zone });
    // SHA-1 counts only where there is nothing better (RFC 4509, 3).
    const strong = known.filter((each) => each.digestType !== SHA1_DIGEST);
    return ok(strong.length > 0 ? strong : known);
  }

  private whyNotSigned(
    rrsig: RrsigData,
    domain: string,
    set: RecordSet<DnsRecord>,
    keys: readonly Key[],
  ): ProofProblem | undefined {
    const owner = signedOwner(rrsig, domain);
    const named = keys.filter((key) => isOfKey(rrsig, key));
    if (named.length > 0 && !named.some(isAcceptedKey)) return { code: "weak-algorithm", domain };
    const isGenuine =
      owner !== undefined &&
      named.some(
        (key) =>
          this.mayCheck() && isSignedBy(key, signedBytes(rrsig, owner, set), rrsig.signature),
      );
    if (!isGenuine) return { code: "bad-signature", domain };
    const untimely = whyUntimely(rrsig, domain, this.nowMs);
    if (untimely || owner === domain) return untimely;
    // A wildcard's signature fits every name below it. Without this, a server could give us the
    // wildcard's record in place of the payee's own, and we would pay the wrong person.
    const nextCloser = ancestorOf(domain, rrsig.labels + 1);
    return this.isAbsent(nextCloser, rrsig.signersName)
      ? undefined
      : { code: "bare-wildcard", domain };
  }

  private isAbsent(domain: string, zone: string): boolean {
    const isProven = ({ name, type }: DnsRecord): boolean => this.proven(name, type, zone).ok;
    return (
      this.ofType("NSEC").some((nsec) => nsecDenies(nsec, domain) && isProven(nsec)) ||
      this.ofType("NSEC3").some(
        (nsec3) =>
          ancestorsOf(nsec3.name).at(-1) === zone &&
          isUsableNsec3(nsec3) &&
          this.mayCheck() &&
          nsec3Denies(nsec3, nsec3Hash(domain, nsec3.data)) &&
          isProven(nsec3),
      )
    );
  }
}

const isOfKey = ({ keyTag, algorithm }: DsData | RrsigData, key: Key): boolean =>
  keyTag === key.keyTag && algorithm === key.algorithm;

/** The name under which the records were signed: their own, or a wildcard's. */
function signedOwner(rrsig: RrsigData, domain: string): string | undefined {
  const labels = labelsOf(domain);
  const count = labels.length - (labels[0] === "*" ? 1 : 0);
  if (rrsig.labels === count) return domain;
  // Keys and gaps that a wildcard had made could be moved to any name below it.
  const mayBeExpanded = rrsig.typeCovered === "TXT" || rrsig.typeCovered === "CNAME";
  const isInZone = rrsig.labels >= labelsOf(rrsig.signersName).length;
  if (!mayBeExpanded || !isInZone || rrsig.labels > count) return undefined;
  return childOf(ancestorOf(domain, rrsig.labels), "*");
}

/** The times have 32 bits, so each stands for the nearest such moment (RFC 4034, 3.1.5). */
function whyUntimely(rrsig: RrsigData, domain: string, nowMs: number): ProofProblem | undefined {
  const now = Math.floor(nowMs / 1_000);
  const nearest = (time: number): number => now + ((time - now) | 0);
  const [from, until] = [nearest(rrsig.inception), nearest(rrsig.expiration)];
  if (now < from) return { code: "not-yet-valid", domain, atMs: from * 1_000 };
  return now > until ? { code: "expired", domain, atMs: until * 1_000 } : undefined;
}
