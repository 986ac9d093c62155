// The one key with which a test zone signs everything.
import { generateKeyPairSync, sign, type KeyObject } from "node:crypto";
import type { Answer, DnskeyData, DsData } from "dns-packet";
import {
  ALGORITHMS,
  digestOfKey,
  keyTagOf,
  SHA256_DIGEST,
  signedBytes,
} from "../../wire/dns/algorithms.js";
import { labelsOf } from "../../wire/dns/domains.js";
import { recordSetOf, type DnsRecord } from "../../wire/dns/records.js";

export type ZoneRecord = Exclude<Answer, { type: "OPT" }>;

export const TTL_SECONDS = 60;
const ECDSA_P256 = 13;
/** A zone's key, which a DS record may point to. */
const KEY_FLAGS = 257;
const VALID_BEFORE_SECONDS = 3_600;
const VALID_AFTER_SECONDS = 86_400;

function publicBytes(privateKey: KeyObject): Buffer {
  const { e, n, x, y } = privateKey.export({ format: "jwk" });
  const parts = [e, n, x, y].map((each = "") => Buffer.from(each, "base64url"));
  return Buffer.concat(e ? [Buffer.of(parts[0]!.length), ...parts] : parts);
}

export class ZoneKey {
  readonly dnskey: DnskeyData;

  constructor(
    algorithm = ECDSA_P256,
    private readonly privateKey = generateKeyPairSync("ec", { namedCurve: "P-256" }).privateKey,
  ) {
    this.dnskey = { flags: KEY_FLAGS, algorithm, key: publicBytes(privateKey) };
  }

  dsFor(zone: string, digestType = SHA256_DIGEST): DsData {
    const { dnskey } = this;
    const digest = digestOfKey(zone, dnskey, digestType);
    return { keyTag: keyTagOf(dnskey), algorithm: dnskey.algorithm, digestType, digest };
  }

  /** The records have one name and one type. */
  sign(zone: string, set: readonly ZoneRecord[], nowMs: number): DnsRecord<"RRSIG"> {
    const { name, type } = set[0]!;
    const { algorithm } = this.dnskey;
    const now = Math.floor(nowMs / 1_000);
    const labels = labelsOf(name);
    const head = {
      typeCovered: type,
      algorithm,
      labels: labels.length - (labels[0] === "*" ? 1 : 0),
      originalTTL: TTL_SECONDS,
      inception: (now - VALID_BEFORE_SECONDS) >>> 0,
      expiration: (now + VALID_AFTER_SECONDS) >>> 0,
      keyTag: keyTagOf(this.dnskey),
      signersName: zone,
    };
    const key = { key: this.privateKey, dsaEncoding: "ieee-p1363" } as const;
    const signature = sign(
      ALGORITHMS[algorithm]?.hash,
      signedBytes(head, name, recordSetOf(set)),
      key,
    );
    return { name, type: "RRSIG", ttl: TTL_SECONDS, data: { ...head, signature } };
  }
}
