import type { Result } from "../../base/result.js";
import { decode, encode, Malformed, type Codec, type Decoded } from "../codec/codec.js";
import { u16 } from "../codec/numbers.js";
import { blindedMessages } from "./blinded-messages.js";
import { iouMessages } from "./iou-messages.js";
import { gossipMessages } from "./gossip-messages.js";
import { initFields } from "./init.js";
import { lightningMessages } from "./lightning-messages.js";
import { linkMessages } from "./link-messages.js";
import { payMessages } from "./pay-messages.js";
import { routeMessages } from "./route-messages.js";
import { towerMessages } from "./tower-messages.js";

export const MESSAGES = {
  init: { type: 16, fields: initFields },
  ...linkMessages,
  ...iouMessages,
  ...lightningMessages,
  ...gossipMessages,
  ...routeMessages,
  ...payMessages,
  ...blindedMessages,
  ...towerMessages,
} as const;

type Kind = keyof typeof MESSAGES;

export type Message<K extends Kind = Kind> = {
  [Each in K]: { readonly kind: Each } & Decoded<(typeof MESSAGES)[Each]["fields"]>;
}[K];

export type IouMessage = Message<keyof typeof iouMessages>;
export type LightningMessage = Message<keyof typeof lightningMessages>;

export type TowerMessage = Message<keyof typeof towerMessages>;
export type GossipMessage = Message<keyof typeof gossipMessages>;

/** BOLT 1 leaves the types from here on to each implementation. */
const CUSTOM_TYPE_MIN = 32_768;

/** The names of messages that we do not support, so that a refusal can name them. */
const UNSUPPORTED_TYPES = new Map([
  [2, "splicing"],
  [64, "dual funding"],
  [80, "splicing"],
]);

const KIND_OF_TYPE = new Map<number, Kind>(
  Object.entries(MESSAGES).map(([kind, { type }]) => [type, kind as Kind]),
);

const fieldsOf = (kind: Kind): Codec<object> => MESSAGES[kind].fields;

const anyMessage: Codec<Message | undefined> = {
  write(writer, message: Message) {
    u16.write(writer, MESSAGES[message.kind].type);
    fieldsOf(message.kind).write(writer, message);
  },
  read(reader) {
    const type = u16.read(reader);
    const kind = KIND_OF_TYPE.get(type);
    if (kind) return { kind, ...fieldsOf(kind).read(reader) } as Message;
    if (type % 2 === 1) return undefined;
    const feature = UNSUPPORTED_TYPES.get(type);
    throw new Malformed(
      feature
        ? `its type ${type} is for ${feature}, which is not supported`
        : `its type ${type} is unknown`,
    );
  },
};

export function encodeMessage(message: Message): Uint8Array {
  return encode(anyMessage, message);
}

/** The value is absent for an unknown odd type, which BOLT 1 says to ignore. */
export function decodeMessage(bytes: Uint8Array): Result<Message | undefined> {
  return decode(anyMessage, bytes);
}

export function isIouMessage(message: Message): message is IouMessage {
  return message.kind in iouMessages;
}

export function isLightningMessage(message: Message): message is LightningMessage {
  return message.kind in lightningMessages;
}

export function isGossipMessage(message: Message): message is GossipMessage {
  return message.kind in gossipMessages;
}

export function isTowerMessage(message: Message): message is TowerMessage {
  return message.kind in towerMessages;
}

export function isAmikoMessage({ kind }: Message): boolean {
  return MESSAGES[kind].type >= CUSTOM_TYPE_MIN;
}

/** Whether these bytes have a type that each implementation may use as it likes, and may ignore. */
export function isOptionalCustom([high = 0, low = 0]: Uint8Array): boolean {
  return high << 8 >= CUSTOM_TYPE_MIN && low % 2 === 1;
}
