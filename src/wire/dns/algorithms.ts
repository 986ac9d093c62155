// DNSSEC's signatures and digests.
import { createHash, createPublicKey, verify, type JsonWebKey } from "node:crypto";
import type { DnskeyData, Nsec3Data, RrsigData } from "dns-packet";
import { encodeData, encodeDomain, type RecordSet } from "./records.js";

/** BIP 353 allows no less. */
const RSA_BITS_MIN = 1_024;
/** RFC 5702 allows no more. */
const RSA_BITS_MAX = 4_096;
/** A check takes time in proportion to it. */
const RSA_EXPONENT_BYTES_MAX = 8;

const INTERNET_CLASS = Buffer.of(0, 1);

interface Algorithm {
  /** Null where the scheme has its own. */
  readonly hash: string | null;
  /** Nothing for a key that we do not accept. */
  readonly toJwk: (key: Buffer) => JsonWebKey | undefined;
}

const base64 = (bytes: Buffer): string => bytes.toString("base64url");

/** RFC 3110: the exponent's length, the exponent, and the modulus. */
function rsaKey(key: Buffer): JsonWebKey | undefined {
  const exponentBytes = key[0] ?? 0;
  if (exponentBytes === 0 || exponentBytes > RSA_EXPONENT_BYTES_MAX) return undefined;
  const modulus = key.subarray(1 + exponentBytes);
  const bits = BigInt(`0x0${modulus.toString("hex")}`).toString(2).length;
  if (bits < RSA_BITS_MIN || bits > RSA_BITS_MAX) return undefined;
  return { kty: "RSA", e: base64(key.subarray(1, 1 + exponentBytes)), n: base64(modulus) };
}

function pointOn(crv: string): Algorithm["toJwk"] {
  return (key) => {
    const half = key.length / 2;
    return { kty: "EC", crv, x: base64(key.subarray(0, half)), y: base64(key.subarray(half)) };
  };
}

function edwardsKey(crv: string): Algorithm["toJwk"] {
  return (key) => ({ kty: "OKP", crv, x: base64(key) });
}

/** By IANA's numbers. BIP 353 forbids those with SHA-1. */
export const ALGORITHMS: Readonly<Record<number, Algorithm>> = {
  8: { hash: "sha256", toJwk: rsaKey },
  10: { hash: "sha512", toJwk: rsaKey },
  13: { hash: "sha256", toJwk: pointOn("P-256") },
  14: { hash: "sha384", toJwk: pointOn("P-384") },
  15: { hash: null, toJwk: edwardsKey("Ed25519") },
  16: { hash: null, toJwk: edwardsKey("Ed448") },
};

export const SHA1_DIGEST = 1;
export const SHA256_DIGEST = 2;
export const DIGESTS: Readonly<Record<number, string>> = { 1: "sha1", 2: "sha256", 4: "sha384" };

export const isAcceptedKey = ({ algorithm, key }: DnskeyData): boolean =>
  ALGORITHMS[algorithm]?.toJwk(key) !== undefined;

export function isSignedBy(
  { algorithm, key }: DnskeyData,
  data: Buffer,
  signature: Buffer,
): boolean {
  const scheme = ALGORITHMS[algorithm];
  const jwk = scheme?.toJwk(key);
  if (!scheme || !jwk) return false;
  try {
    const publicKey = createPublicKey({ key: jwk, format: "jwk" });
    return verify(scheme.hash, data, { key: publicKey, dsaEncoding: "ieee-p1363" }, signature);
  } catch {
    // The bytes are no key of that kind.
    return false;
  }
}

/** What an RRSIG signs (RFC 4034, 3.1.8.1). For a wildcard's records, `owner` starts with `*`. */
export function signedBytes(
  rrsig: Omit<RrsigData, "signature">,
  owner: string,
  { encoded }: RecordSet<unknown>,
): Buffer {
  const head = encodeData("RRSIG", { ...rrsig, signature: Buffer.alloc(0) });
  // An RRSIG starts with the type, and has the TTL four bytes further on.
  const [type, ttl] = [head.subarray(0, 2), head.subarray(4, 8)];
  const start = Buffer.concat([encodeDomain(owner), type, INTERNET_CLASS, ttl]);
  return Buffer.concat([head, ...encoded.flatMap((data) => [start, data])]);
}

/** RFC 4034, appendix B. */
export function keyTagOf(key: DnskeyData): number {
  const sum = encodeData("DNSKEY", key).reduce(
    (total, byte, at) => total + (at % 2 === 0 ? byte << 8 : byte),
    0,
  );
  return (sum + (sum >>> 16)) & 0xffff;
}

/** What a DS record holds. The type must be one of `DIGESTS`. */
export function digestOfKey(zone: string, key: DnskeyData, digestType: number): Buffer {
  const hash = createHash(DIGESTS[digestType]!);
  return hash.update(encodeDomain(zone)).update(encodeData("DNSKEY", key)).digest();
}

/** RFC 5155, 5. */
export function nsec3Hash(
  domain: string,
  { salt, iterations }: Pick<Nsec3Data, "salt" | "iterations">,
): Buffer {
  let hash = encodeDomain(domain);
  for (let round = 0; round <= iterations; round++)
    hash = createHash("sha1").update(hash).update(salt).digest();
  return hash;
}
