// Nostr's signed events (NIP-01). nostr-tools signs in plain JavaScript, which is over ten times
// slower than this, and payments would wait for it.
import { randomBytes } from "node:crypto";
import type * as TinySecp256k1 from "tiny-secp256k1";
import * as v from "valibot";
import { fromHex, toHex, utf8, type Hex } from "../../../base/bytes.js";
import { lazyPackage } from "../../../base/lazy.js";
import { sha256 } from "../../../bitcoin/hash.js";
import { verifySchnorr } from "../../../bitcoin/taproot.js";
import type { NwcConnection } from "../../../core/api/types.js";

const tiny = lazyPackage<typeof TinySecp256k1>("tiny-secp256k1");

/** NIP-47's. */
export const KIND = {
  info: 13_194,
  request: 23_194,
  response: 23_195,
  nip04Notification: 23_196,
  notification: 23_197,
} as const;

const hexOf = (bytes: number): v.GenericSchema<string> =>
  v.pipe(v.string(), v.length(2 * bytes), v.regex(/^[\da-f]*$/));

export const NostrEvent = v.object({
  id: hexOf(32),
  pubkey: hexOf(32),
  created_at: v.pipe(v.number(), v.safeInteger()),
  kind: v.pipe(v.number(), v.safeInteger()),
  tags: v.array(v.array(v.string())),
  content: v.string(),
  sig: hexOf(64),
});
export type NostrEvent = v.InferOutput<typeof NostrEvent>;

const idOf = ({ pubkey, created_at, kind, tags, content }: Omit<NostrEvent, "id" | "sig">): Hex =>
  toHex(sha256(utf8(JSON.stringify([0, pubkey, created_at, kind, tags, content]))));

export function signEvent(
  { walletKey, walletSecret }: NwcConnection,
  draft: Pick<NostrEvent, "kind" | "tags" | "content">,
): NostrEvent {
  const event = { ...draft, pubkey: walletKey, created_at: Math.floor(Date.now() / 1_000) };
  const id = idOf(event);
  const sig = tiny().signSchnorr(fromHex(id), fromHex(walletSecret), randomBytes(32));
  return { ...event, id, sig: toHex(sig) };
}

/** The id is checked too: a request is known by it, so under another it would be obeyed again. */
export const isGenuine = (event: NostrEvent): boolean =>
  event.id === idOf(event) &&
  verifySchnorr(fromHex(event.id), fromHex(event.sig), fromHex(event.pubkey));

export const tagOf = ({ tags }: NostrEvent, name: string): string | undefined =>
  tags.find(([each]) => each === name)?.[1];

/** The parts of a message between a client and a relay. Empty for anything else. */
export function partsOf(data: Buffer): unknown[] {
  const parsed = v.safeParse(v.pipe(v.string(), v.parseJson(), v.array(v.unknown())), String(data));
  return parsed.success ? parsed.output : [];
}
