import { fromHex, type Hex } from "../../base/bytes.js";
import { curve } from "../../bitcoin/curve.js";
import { Malformed, type Codec } from "../codec/codec.js";
import { publicKey } from "../codec/fields.js";

/** For use inside a decoder. */
export function validPoint(key: Hex): Hex {
  if (!curve().isPublicKey(fromHex(key))) throw new Malformed("a key is not valid");
  return key;
}

/** A public key that is checked to be on the curve when it is read. */
export const point: Codec<Hex> = {
  write: (writer, key) => publicKey.write(writer, key),
  read: (reader) => validPoint(publicKey.read(reader)),
};
