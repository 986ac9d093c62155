import { createECDH, ECDH, createPublicKey, verify } from "node:crypto";
import { describe, expect, test } from "vitest";
import { concatBytes, fromHex, toHex, utf8 } from "../../src/base/bytes.js";
import { curve, hasHighS, webAssemblyCurve } from "../../src/bitcoin/curve.js";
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

  test("recovers the key of a recoverable signature, and of its high-S twin", () => {
    for (const each of [digest, alice, bob, sha256(digest)]) {
      const recoverable = library.signRecoverable(each, alice);
      expect(toHex(recoverable.subarray(0, 64))).toBe(toHex(library.sign(each, alice)));
      const highS = ORDER - BigInt(`0x${toHex(recoverable.subarray(32, 64))}`);
      const otherId = Uint8Array.of(recoverable[64] ^ 1);
      const twin = concatBytes(recoverable.subarray(0, 32), scalar(highS), otherId);
      expect(toHex(library.recover(each, recoverable))).toBe(toHex(publicKey));
      expect(toHex(library.recover(each, twin))).toBe(toHex(publicKey));
      expect(toHex(library.recover(sha256(each), recoverable))).not.toBe(toHex(publicKey));
    }
  });

  test("recovers nothing, and does not throw, from a malformed signature", () => {
    for (const bad of [
      signature,
      concatBytes(signature, Uint8Array.of(0, 0)),
      concatBytes(signature, Uint8Array.of(2)),
      concatBytes(signature, Uint8Array.of(4)),
      concatBytes(scalar(5n), scalar(1n), Uint8Array.of(0)),
      concatBytes(scalar(1n), scalar(ORDER), Uint8Array.of(0)),
      new Uint8Array(65),
    ]) {
      expect(library.recover(digest, bad)).toBeUndefined();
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
    expect(toHex(library.tweakPoint(pointOf(3n), scalar(7n)))).toBe(toHex(pointOf(10n)));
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

test("both libraries give the same recovery id", () => {
  const signed = (library) => toHex(library.signRecoverable(digest, bob));
  expect(signed(curve())).toBe(signed(webAssemblyCurve()));
});

test("an S is high from just over half the order", () => {
  expect(hasHighS(concatBytes(scalar(1n), scalar(ORDER / 2n)))).toBe(false);
  expect(hasHighS(concatBytes(scalar(1n), scalar(ORDER / 2n + 1n)))).toBe(true);
});
