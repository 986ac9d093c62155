// Blinded paths and onion messages of her own making. Each is well encrypted, and may say anything.
import { shortIdOfChannel } from "../../../../src/core/channels/short-ids.js";
import { blindPath } from "../../../../src/wire/blinding/blinding.js";
import { sealMessage } from "../../../../src/wire/blinding/onion-message.js";
import { encodeBlindedPayload } from "../../../../src/wire/blinding/payload.js";
import { buildOnion } from "../../../../src/wire/onion/packet.js";

/** Those of offers and of names, and one that nobody knows. */
const CONTENT_TYPES = [64n, 66n, 68n, 65_536n, 65_538n, 70n];

/** A message that ends at the receiver, or goes on to any node. */
function onionMessage({ random, sender, receiver }) {
  const keys = sender.story.world.nodes.map(({ config }) => config.publicKey);
  const onward = random.chance(0.5) ? [random.pick(keys)] : [];
  const way = [receiver.key, ...onward];
  const hops = way.map((key, position) => {
    const nextKey = way[position + 1];
    return { key, data: nextKey ? { nextKey } : random.pick([{}, { pathId: random.hex(32) }]) };
  });
  const { pathKey, hops: blinded } = blindPath(hops, random.hex(32));
  const letter = {
    content: { type: random.pick(CONTENT_TYPES), bytes: random.hex(random.pick([1, 60, 2_000])) },
    replyPath: blindPath([{ key: sender.key, data: {} }], random.hex(32)),
  };
  return { pathKey, onion: sealMessage(blinded, letter, random.hex(32)).value };
}

export function blindedSamples(scene) {
  const { random, sender, receiver } = scene;
  const awaited = random.pick(receiver.state.leadInSearches.all())?.id;
  const key = random.pick(sender.story.world.nodes).config.publicKey;
  const amountMsat = random.pick([0n, 5_000_000n]);
  const terms = { baseMsat: 0n, ppm: 0, marginBlocks: 40, minMsat: 0n, maxMsat: amountMsat };
  return {
    onion_message: onionMessage(scene),
    lead_seek: {
      id: random.hex(16),
      key,
      pathKey: sender.key,
      amountMsat,
      hopsLeft: 8,
      backKey: sender.key,
    },
    lead_answer: {
      id: awaited ?? random.hex(16),
      leadIn: {
        path: {
          introduction: sender.key,
          pathKey: sender.key,
          hops: [{ blindedKey: sender.key, encryptedData: random.hex(60) }],
        },
        payInfo: { ...terms, features: "" },
      },
    },
  };
}

/**
 * The onion and path key of a lock that the victim is to pass on, by terms that she has chosen, or
 * to take, on a path that it never made.
 */
export function blindedLock({ random, wire, story, mallory, honest }, victim, amountMsat, hash) {
  const onward = random.chance(0.8) && random.pick(victim.state.channels.all());
  const next = onward && [mallory, ...honest].find(({ name }) => name === onward.link);
  const last = { key: (next || victim).key, data: { pathId: random.hex(40) } };
  const relay = {
    baseMsat: random.pick([0n, 1_000n]),
    ppm: 0,
    marginBlocks: random.pick([0, 1, 40]),
  };
  const data = {
    ...(next &&
      (random.chance(0.7) ? { shortChannelId: shortIdOfChannel(onward) } : { nextKey: next.key })),
    relay,
    constraints: { expiryMaxHeight: story.chain.height + 3_000, minMsat: 1n },
  };
  const pathOf = (first) =>
    blindPath([...(next ? [{ key: victim.key, data: first }] : []), last], random.hex(32));
  let path;
  try {
    path = pathOf(random.chance(0.3) ? wire.extremes.inRecord(data) : data);
  } catch {
    path = pathOf(data);
  }

  const isIntroduction = random.chance(0.5);
  const forPayee = { amountMsat, totalMsat: amountMsat, expiryHeight: story.chain.height };
  const layers = path.hops.map(({ blindedKey, encryptedData }, position) => {
    const isOpen = isIntroduction && position === 0;
    const fields = { encryptedData, ...(position === path.hops.length - 1 && forPayee) };
    const payload = encodeBlindedPayload({ ...fields, ...(isOpen && { pathKey: path.pathKey }) });
    return { key: isOpen ? victim.key : blindedKey, payload };
  });
  const pathKey = random.pick([path.pathKey, path.pathKey, path.pathKey, "00".repeat(33)]);
  return {
    onion: buildOnion(layers, random.hex(32), hash).value?.onion,
    pathKey: isIntroduction ? undefined : pathKey,
  };
}
