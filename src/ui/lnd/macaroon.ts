// Macaroons in version 2 of their binary format, as lnd makes them. Whoever holds one can add
// caveats that narrow it, and lncli adds an expiry to each call.
import { createHmac, randomBytes, timingSafeEqual } from "node:crypto";

export interface Macaroon {
  readonly id: Buffer;
  readonly caveats: readonly Buffer[];
  readonly signature: Buffer;
}

const VERSION = 2;
const [END, LOCATION, IDENTIFIER, SIGNATURE] = [0, 1, 2, 6];
const SIGNATURE_BYTES = 32;
const ID_VERSION = 3;
const ENTITIES = "address info invoices macaroon message offchain onchain peers signer".split(" ");

/** A tag, a length and bytes. Both a macaroon and the protocol buffer in its id are made of these. */
function field(tag: number, content: Buffer | string): Buffer {
  const bytes = Buffer.from(content);
  const { length } = bytes;
  const varint = length < 0x80 ? [length] : [(length & 0x7f) | 0x80, length >> 7];
  return Buffer.concat([Buffer.of(tag, ...varint), bytes]);
}

const protoField = (number: number, content: Buffer | string): Buffer =>
  field((number << 3) | 2, content);

/** The id lists its permissions for clients that show them. What it may do is not read from there. */
export function newMacaroon(actions: readonly string[]): Buffer {
  const permissions = ENTITIES.map((entity) =>
    protoField(3, Buffer.concat([protoField(1, entity), ...actions.map((a) => protoField(2, a))])),
  );
  const id = [Buffer.of(ID_VERSION), protoField(1, randomBytes(16)), protoField(2, "0")];
  return Buffer.concat([
    Buffer.of(VERSION),
    field(LOCATION, "lnd"),
    field(IDENTIFIER, Buffer.concat([...id, ...permissions])),
    Buffer.of(END, END),
    // No root key is needed: every narrower macaroon follows from this signature.
    field(SIGNATURE, randomBytes(SIGNATURE_BYTES)),
  ]);
}

/** Absent if it is malformed, or has a caveat that only a third party could check. */
export function readMacaroon(bytes: Buffer): Macaroon | undefined {
  let position = 1;
  const take = (tag: number): Buffer | undefined => {
    if (bytes[position] !== tag) return undefined;
    if (tag === END) return bytes.subarray(position++, position);
    const [low = 0, high = 0] = bytes.subarray(position + 1, position + 3);
    const start = position + (low < 0x80 ? 2 : 3);
    position = start + (low < 0x80 ? low : (low & 0x7f) | (high << 7));
    return bytes.subarray(start, position);
  };

  take(LOCATION);
  const id = take(IDENTIFIER);
  if (bytes[0] !== VERSION || !id || !take(END)) return undefined;
  const caveats: Buffer[] = [];
  while (!take(END)) {
    const caveat = take(IDENTIFIER);
    if (!caveat || !take(END)) return undefined;
    caveats.push(caveat);
  }
  const signature = take(SIGNATURE);
  const isWhole = signature?.length === SIGNATURE_BYTES && position === bytes.length;
  return isWhole ? { id, caveats, signature } : undefined;
}

/** Whether it is the one that was issued, with or without caveats added. */
export function descendsFrom(shown: Macaroon, issued: Macaroon): boolean {
  const signature = shown.caveats.reduce(
    (key, caveat) => createHmac("sha256", key).update(caveat).digest(),
    issued.signature,
  );
  return timingSafeEqual(signature, shown.signature) && shown.id.equals(issued.id);
}

/** The first caveat that does not hold. One that is unknown here does not. */
export function unmetCaveat({ caveats }: Macaroon, nowMs: number): string | undefined {
  return caveats.map(String).find((caveat) => {
    const [condition, argument = ""] = caveat.split(" ");
    if (condition === "time-before") return !(nowMs < Date.parse(argument));
    return caveat !== "ipaddr 127.0.0.1";
  });
}
