// Peers that send one node valid onion messages, each to be passed back, as fast as it reads them.
import { randomBytes } from "node:crypto";
import { once } from "node:events";
import { connect } from "node:net";
import { ByteStream } from "../../../src/adapters/network/byte-stream.js";
import { secureOutbound } from "../../../src/adapters/network/secure-stream.js";
import { toHex } from "../../../src/base/bytes.js";
import { curve } from "../../../src/bitcoin/curve.js";
import { blindPath } from "../../../src/wire/blinding/blinding.js";
import { sealMessage } from "../../../src/wire/blinding/onion-message.js";
import { evenBitOf, featuresOf } from "../../../src/wire/features.js";
import { decodeMessage, encodeMessage } from "../../../src/wire/messages/messages.js";
import { parseNodeAddress } from "../../../src/wire/node-address.js";
import { HEADER_BYTES, MessageCipher } from "../../../src/wire/noise/message-cipher.js";

const { key, endpoint } = parseNodeAddress(process.argv[2]).value;
const sessionKey = () => toHex(randomBytes(32));

async function openPeer() {
  const privateKey = randomBytes(32);
  const stream = new ByteStream(connect(endpoint.port, endpoint.host));
  await once(stream.socket, "connect");
  const { keys } = (await secureOutbound(stream, privateKey, { remoteKey: key, anonymous: false }))
    .value;
  const cipher = new MessageCipher(keys);
  const length = cipher.decryptHeader((await stream.read(HEADER_BYTES)).value);
  const init = decodeMessage(cipher.decryptBody((await stream.read(length)).value)).value;
  const features = featuresOf([evenBitOf("onionMessages") + 1]);
  stream.write(cipher.encrypt(encodeMessage({ ...init, features })));
  stream.onReadable = () => {
    while (stream.socket.read() !== null);
  };

  const own = toHex(curve().publicKey(privateKey));
  const hops = [
    { key, data: { nextKey: own } },
    { key: own, data: {} },
  ];
  const path = blindPath(hops, sessionKey());
  const onion = sealMessage(path.hops, {}, sessionKey()).value;
  const message = encodeMessage({ kind: "onion_message", pathKey: path.pathKey, onion });
  const pour = () => {
    while (isFlooding && stream.socket.writable && stream.socket.write(cipher.encrypt(message)));
  };
  stream.socket.on("drain", pour);
  pour();
  return stream.socket;
}

let isFlooding = false;
let sockets = [];

// New connections each time, since what the old ones have written would go on arriving.
process.on("message", async (order) => {
  isFlooding = order === "begin";
  const connected = sockets.filter((socket) => socket.writable).length;
  for (const socket of sockets) socket.resetAndDestroy();
  const count = isFlooding ? Number(process.argv[3]) : 0;
  sockets = await Promise.all(Array.from({ length: count }, openPeer));
  process.send(connected);
});
process.send("ready");
