// What the receiver of an HTLC can decrypt of its onion, with its own key and no other.
import type { Hex } from "../../base/bytes.js";
import type { Result } from "../../base/result.js";
import { unblind } from "../../wire/blinding/blinding.js";
import type { HopData } from "../../wire/blinding/hop-data.js";
import { decodeBlindedPayload, type BlindedPayload } from "../../wire/blinding/payload.js";
import { peelOnion } from "../../wire/onion/packet.js";
import { decodePayload, type HopPayload } from "../../wire/onion/payload.js";
import { decodeTrampolinePayload, type TrampolinePayload } from "../../wire/onion/trampoline.js";

export interface OpenedOnion {
  /** Shared with the onion's maker, who reads failures with it. */
  readonly secret: Hex;
  /** Absent where the onion ends. */
  readonly next?: Hex;
  readonly layer?: HopPayload;
  /** In the place of `layer`: what the payer wrote, and what the path's maker did. */
  readonly blinded?: { readonly payload: BlindedPayload; readonly data: HopData };
  /** The receiver's layer of the trampoline onion in `layer`. */
  readonly inner?: TrampolinePayload;
}

const ifOk = <T, E>(result: Result<T, E> | undefined): T | undefined =>
  result?.ok ? result.value : undefined;

export function openOnion(
  { onion, hash, pathKey }: { onion?: Hex; hash: Hex; pathKey?: Hex },
  privateKey: Uint8Array,
): OpenedOnion | undefined {
  const given = pathKey ? unblind(pathKey, privateKey) : undefined;
  const peeled = onion ? ifOk(peelOnion(onion, given?.privateKey ?? privateKey, hash)) : undefined;
  if (!peeled?.payload) return undefined;
  const { secret, next } = peeled;

  const layer = given ? undefined : ifOk(decodePayload(peeled.payload));
  if (layer) {
    const { trampolineOnion } = layer;
    const bytes = trampolineOnion
      ? ifOk(peelOnion(trampolineOnion, privateKey, hash, "any size"))?.payload
      : undefined;
    return { secret, next, layer, inner: bytes && ifOk(decodeTrampolinePayload(bytes)) };
  }
  const payload = ifOk(decodeBlindedPayload(peeled.payload));
  const keys = payload?.pathKey ? unblind(payload.pathKey, privateKey) : given;
  const data = payload && ifOk(keys?.open(payload.encryptedData));
  return { secret, next, blinded: data && { payload, data } };
}
