// Nostr Wallet Connect: the apps that may call, and the requests that must not be obeyed again.
import { fromHex, toHex, type Hex } from "../../../base/bytes.js";
import { curve } from "../../../bitcoin/curve.js";
import type { Step } from "../../kernel/step.js";
import type { NwcRelay } from "../../records/memory/nwc-relay.js";
import { SELF } from "../../records/schemas/tables.js";

interface Secrets {
  readonly walletSecret: Hex;
  readonly appSecret: Hex;
}

/** Nostr leaves out the byte that tells the key's parity. */
const nostrKeyOf = (secret: Hex): Hex => toHex(curve().publicKey(fromHex(secret)).subarray(1));

/**
 * Gives what the app needs. Its secret is not stored, so a copy of the state cannot spend by it.
 * `secrets` are for a lab that must have the same ones at each run.
 */
export function addNwcConnection(
  step: Step,
  name: string,
  isReceiveOnly: boolean,
  { walletSecret, appSecret }: Secrets = {
    walletSecret: step.random(32),
    appSecret: step.random(32),
  },
): { walletKey: Hex; appSecret: Hex } {
  const walletKey = nostrKeyOf(walletSecret);
  const keys = { walletSecret, walletKey, appKey: nostrKeyOf(appSecret) };
  step.state.nwcConnections.put(name, { name, ...keys, ...(isReceiveOnly && { isReceiveOnly }) });
  return { walletKey, appSecret };
}

export function removeNwcConnection({ state }: Step, name: string): void {
  state.nwcConnections.delete(name);
}

export function noteNwcRelay({ state }: Step, relay: NwcRelay): void {
  state.nwcRelay.put(SELF, relay);
}

/**
 * A relay can deliver a request again, also after a restart. If it were obeyed again, a payment
 * that the app was told had failed, and has made good in another way, could go out after all.
 */
export function noteNwcRequest(
  { state, nowMs }: Step,
  id: Hex,
  untilMs: number,
  countMax: number,
): "new" | "repeat" | "no-room" {
  const { nwcRequests } = state;
  if (nwcRequests.get(id)) return "repeat";
  for (const each of nwcRequests.all()) if (each.untilMs < nowMs) nwcRequests.delete(each.id);
  if (nwcRequests.size >= countMax) return "no-room";
  nwcRequests.put(id, { id, untilMs });
  return "new";
}
