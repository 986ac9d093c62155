import { createECDH, ECDH, createPublicKey, verify } from "node:crypto";
import { describe, expect, test } from "vitest";
import { concatBytes, fromHex, toHex, utf8 } from "../../src/base/bytes.js";
import { curve, webAssemblyCurve } from "../../src/bitcoin/curve.js";
import { sha256 } from "../../src/bitcoin/hash.js";

const ORDER = 0xfffffffffffffffffffffffffffffffebaaedce6af48a03bbfd25e8cd0364141n;
const scalar = (value) => fromHex(value.toString(16).padStart(64, "0"));
const [alice, bob] = [sha256(utf8("alice")), sha256(utf8("bob"))];
const statement = utf8("I owe you");
const digest = sha256(statement);

function openSslPublicKey(privateKey, format) {
  const pair = createECDH("secp256k1");
  pair.setPrivateKey(privateKey);
  return pair.getPublicKey(null, format);
}

describe.each([
  ["the library chosen for this machine", curve()],
  ["the WebAssembly fallback", webAssemblyCurve()],
])("%s", (_name, library) => {
  const publicKey = library.publicKey(alice);
  const signature = library.sign(digest, alice);

  test("makes keys and signatures that OpenSSL agrees with", () => {
    expect(toHex(publicKey)).toBe(toHex(openSslPublicKey(alice, "compressed")));
    const point = ECDH.convertKey(publicKey, "secp256k1");
    const [x, y] = [point.subarray(1, 33), point.subarray(33)].map((half) =>
      half.toString("base64url"),
    );
    const key = createPublicKey({ format: "jwk", key: { kty: "EC", crv: "secp256k1", x, y } });
    expect(verify("sha256", statement, { key, dsaEncoding: "ieee-p1363" }, signature)).toBe(true);
  });

  test("accepts a signature only for its own digest and key", () => {
    expect(library.verify(digest, signature, publicKey)).toBe(true);
    expect(library.verify(sha256(digest), signature, publicKey)).toBe(false);
    expect(library.verify(digest, signature, library.publicKey(bob))).toBe(false);
  });

  test("rejects the high-S twin of a good signature, which would not relay", () => {
    const highS = ORDER - BigInt(`0x${toHex(signature.subarray(32))}`);
    const twin = concatBytes(signature.subarray(0, 32), scalar(highS));
    expect(library.verify(digest, twin, publicKey)).toBe(false);
  });

  test("answers false, and does not throw, for malformed signatures and keys", () => {
    for (const bad of [new Uint8Array(0), new Uint8Array(64), new Uint8Array(64).fill(0xff)]) {
      expect(library.verify(digest, bad, publicKey)).toBe(false);
      expect(library.verify(digest, signature, bad)).toBe(false);
    }
  });

  test("takes only compressed points on the curve for public keys", () => {
    expect(library.isPublicKey(publicKey)).toBe(true);
    for (const bad of [
      new Uint8Array(0),
      new Uint8Array(33),
      publicKey.subarray(1),
      concatBytes(Uint8Array.of(2), scalar(5n)),
      openSslPublicKey(alice, "uncompressed"),
    ]) {
      expect(library.isPublicKey(bad)).toBe(false);
    }
  });

  test("takes only numbers between zero and the order for private keys", () => {
    expect(library.isPrivateKey(scalar(ORDER - 1n))).toBe(true);
    for (const bad of [scalar(0n), scalar(ORDER), alice.subarray(1)]) {
      expect(library.isPrivateKey(bad)).toBe(false);
    }
  });

  test("adds and multiplies scalars around the order, and leaves its arguments alone", () => {
    const minusTwo = scalar(ORDER - 2n);
    expect(toHex(library.addScalars(minusTwo, scalar(5n)))).toBe(toHex(scalar(3n)));
    expect(toHex(library.multiplyScalars(minusTwo, minusTwo))).toBe(toHex(scalar(4n)));
    expect(minusTwo).toEqual(scalar(ORDER - 2n));
  });

  test("adds and multiplies points as their private keys add and multiply", () => {
    const pointOf = (value) => openSslPublicKey(scalar(value), "compressed");
    expect(toHex(library.addPoints(pointOf(3n), pointOf(7n)))).toBe(toHex(pointOf(10n)));
    expect(toHex(library.multiplyPoint(pointOf(3n), scalar(7n)))).toBe(toHex(pointOf(21n)));
  });

  test("shares the hash of the compressed common point", () => {
    const commonPoint = openSslPublicKey(scalar(3n * 7n), "compressed");
    const secret = library.sharedSecret(library.publicKey(scalar(3n)), scalar(7n));
    expect(toHex(secret)).toBe(toHex(sha256(commonPoint)));
  });
});

test("both libraries make the same signature", () => {
  expect(toHex(curve().sign(digest, bob))).toBe(toHex(webAssemblyCurve().sign(digest, bob)));
});
