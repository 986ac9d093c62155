import fc from "fast-check";
import { expect, test } from "vitest";
import { toHex } from "../../../src/base/bytes.js";
import { builtInAead, sodiumAead } from "../../../src/wire/noise/aead.js";

const bytes = (length) => fc.uint8Array({ minLength: length, maxLength: length });

test("libsodium and its fallback seal alike, and each refuses a changed bit", () => {
  const both = [sodiumAead(), builtInAead()];
  const property = fc.property(
    bytes(32),
    bytes(12),
    fc.uint8Array(),
    fc.uint8Array(),
    fc.nat(),
    (key, nonce, associated, text, bit) => {
      const [sealed, same] = both.map((each) => each.seal(key, nonce, associated, text));
      expect(toHex(sealed)).toBe(toHex(same));
      for (const each of both)
        expect(toHex(each.unseal(key, nonce, associated, sealed))).toBe(toHex(text));
      sealed[(bit >> 3) % sealed.length] ^= 1 << (bit & 7);
      for (const each of both) expect(() => each.unseal(key, nonce, associated, sealed)).toThrow();
    },
  );
  fc.assert(property, { seed: 1 });
});
