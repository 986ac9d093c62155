// BOLT 4's route blinding. Each node of a path shares a secret with the path's maker. That secret
// disguises the node's key, encrypts its data, and gives the path key of the next node.
import { fromHex, toHex, type Hex } from "../../base/bytes.js";
import { refuse, type Result } from "../../base/result.js";
import { curve } from "../../bitcoin/curve.js";
import { sha256 } from "../../bitcoin/hash.js";
import type { NodeKey } from "../../bitcoin/ids.js";
import { seal, unseal } from "../noise/primitives.js";
import { deriveKey } from "../onion/primitives.js";
import { decodeHopData, encodePadded, type HopData } from "./hop-data.js";
import type { BlindedPath } from "./path.js";

// No key encrypts twice.
const NOTHING = new Uint8Array(0);

export interface PlainHop {
  readonly key: NodeKey;
  readonly data: HopData;
}

/** A path that names its first node by key. */
export type KeyedPath = BlindedPath & { readonly introduction: NodeKey };

/** There must be a hop, and all keys must be valid. Use a session key only once. */
export function blindPath(hops: readonly PlainHop[], sessionKey: Hex): KeyedPath {
  const encoded = encodePadded(hops.map(({ data }) => data));
  return blindEncoded(
    hops.map(({ key }, position) => ({ key, data: encoded[position]! })),
    sessionKey,
  );
}

/** As `blindPath`, for data that is encoded already. It adds no padding. */
export function blindEncoded(
  hops: readonly { readonly key: NodeKey; readonly data: Uint8Array }[],
  sessionKey: Hex,
): KeyedPath {
  let scalar: Uint8Array = fromHex(sessionKey);
  const firstPathKey = curve().publicKey(scalar);
  const blinded = hops.map(({ key, data }, position) => {
    const nodeKey = fromHex(key);
    const secret = curve().sharedSecret(nodeKey, scalar);
    if (position < hops.length - 1) {
      const pathKey = position === 0 ? firstPathKey : curve().publicKey(scalar);
      scalar = curve().multiplyScalars(scalar, sha256(pathKey, secret));
    }
    return {
      blindedKey: toHex(curve().multiplyPoint(nodeKey, deriveKey("blinded_node_id", secret))),
      encryptedData: toHex(seal(deriveKey("rho", secret), 0, NOTHING, data)),
    };
  });
  return { introduction: hops[0]!.key, pathKey: toHex(firstPathKey), hops: blinded };
}

/** What one node of a path can work out from its path key. */
export interface Unblinding {
  /** The private key of its `blindedKey`. */
  readonly privateKey: Uint8Array;
  open(encryptedData: Hex): Result<HopData>;
  nextPathKey(data: HopData): Hex;
}

/** Undefined if the path key is not valid. */
export function unblind(pathKey: Hex, nodePrivateKey: Uint8Array): Unblinding | undefined {
  const point = fromHex(pathKey);
  if (!curve().isPublicKey(point)) return undefined;
  const secret = curve().sharedSecret(point, nodePrivateKey);
  return {
    privateKey: curve().multiplyScalars(nodePrivateKey, deriveKey("blinded_node_id", secret)),
    open(encryptedData) {
      const plain = unseal(deriveKey("rho", secret), 0, NOTHING, fromHex(encryptedData));
      return plain ? decodeHopData(plain) : refuse("its blinded data is not for this node");
    },
    nextPathKey: (data) =>
      data.nextPathKey ?? toHex(curve().multiplyPoint(point, sha256(point, secret))),
  };
}
