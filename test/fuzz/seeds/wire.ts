import { concatBytes, fromHex } from "../../../src/base/bytes.js";
import { Reader } from "../../../src/wire/codec/codec.js";
import { encodeIds, encodeTimestamps } from "../../../src/wire/gossip/encoded-lists.js";
import { encodeAddress } from "../../../src/wire/gossip/node-fields.js";
import { blindedMessages } from "../../../src/wire/messages/blinded-messages.js";
import { gossipMessages } from "../../../src/wire/messages/gossip-messages.js";
import { initFor } from "../../../src/wire/messages/init.js";
import { iouMessages } from "../../../src/wire/messages/iou-messages.js";
import { lightningMessages } from "../../../src/wire/messages/lightning-messages.js";
import { linkMessages } from "../../../src/wire/messages/link-messages.js";
import { encodeMessage } from "../../../src/wire/messages/messages.js";
import { payMessages } from "../../../src/wire/messages/pay-messages.js";
import { routeMessages } from "../../../src/wire/messages/route-messages.js";
import { towerMessages } from "../../../src/wire/messages/tower-messages.js";
import { answerHandshake } from "../../../src/wire/noise/handshake.js";
import { MessageCipher } from "../../../src/wire/noise/message-cipher.js";
import { PUBLIC_KEY } from "../keys.js";
import type { Seeds } from "../target.js";
import { calling, OWN_KEYS, SESSION } from "../targets/wire.js";

/** Makes up what a codec asks for: 1 for a number, a real key, and letters for a text. */
class Inventor extends Reader {
  constructor() {
    super(Buffer.alloc(2_000));
  }

  override get remaining(): number {
    return 0;
  }

  override pass(length: number): number {
    this.bytes.fill(0)[length - 1] = 1;
    if (length === PUBLIC_KEY.length / 2) this.bytes.write(PUBLIC_KEY, "hex");
    return 0;
  }

  override take(length: number): Buffer {
    return Buffer.alloc(length, "a");
  }
}

const ADDRESSES = ["192.0.2.1", "2001:db8::1", "node.example"]
  .map((host) => encodeAddress({ host, port: 9_735 }))
  .join("");
const IDS = encodeIds(["1x2x3", "800000x1x0"]);

const OPTIONAL_FIELDS = {
  open_channel: { shutdownScript: "", channelType: "401000" },
  channel_ready: { alias: "1x2x3" },
  closing_signed: { feeRange: { minSat: 1n, maxSat: 2n } },
  update_add_htlc: { routeId: "11".repeat(32) },
  commitment_signed: { fundingTxid: "11".repeat(32) },
  node_announcement: { addresses: ADDRESSES },
  query_short_channel_ids: { encodedIds: IDS },
  query_channel_range: { options: 1n },
  reply_channel_range: {
    encodedIds: IDS,
    encodedTimestamps: encodeTimestamps([
      [1, 2],
      [3, 0],
    ]),
  },
};

function everyMessage(): Uint8Array[] {
  const declared = {
    ...{ ...linkMessages, ...iouMessages, ...lightningMessages },
    ...{
      ...gossipMessages,
      ...routeMessages,
      ...payMessages,
      ...towerMessages,
      onion_message: blindedMessages.onion_message,
    },
  };
  return Object.entries(declared).map(([kind, { fields }]) =>
    encodeMessage({ kind, ...fields.read(new Inventor()), ...OPTIONAL_FIELDS[kind] }),
  );
}

function leadInMessages(): Uint8Array[] {
  const [id, key] = ["11".repeat(16), PUBLIC_KEY];
  const path = {
    introduction: key,
    pathKey: key,
    hops: [{ blindedKey: key, encryptedData: "01" }],
  };
  const payInfo = { baseMsat: 1n, ppm: 1, marginBlocks: 1, minMsat: 1n, maxMsat: 1n, features: "" };
  return [
    encodeMessage({ kind: "lead_seek", id, key, pathKey: key, amountMsat: 1n, hopsLeft: 1 }),
    encodeMessage({ kind: "lead_answer", id, leadIn: { path, payInfo } }),
  ];
}

export function seeds(): Seeds {
  const init = encodeMessage({ kind: "init", ...initFor({ network: "regtest" }) });
  const ping = Uint8Array.of(0, 18, 0, 4, 0, 1, 0);
  const caller = calling();
  const { actTwo } = answerHandshake(OWN_KEYS, caller.actOne).value;
  const acts = [caller.actOne, actTwo, caller.finish(actTwo).value.actThree];
  const sender = new MessageCipher(SESSION);
  return {
    message: [init, ...everyMessage(), ...leadInMessages()],
    channelIds: [fromHex(IDS)],
    addresses: [fromHex(ADDRESSES)],
    handshake: acts.map((act, position) => concatBytes(Uint8Array.of(position), act)),
    frames: [concatBytes(sender.encrypt(init), sender.encrypt(ping))],
    sealedFrames: [Uint8Array.of(init.length, ...init, ping.length, ...ping)],
    ping: [ping.subarray(2)],
  };
}

export const words = ["fd00fd", "fe00010001", "ff0001000000000001", PUBLIC_KEY].map(fromHex);
