import { expect, test } from "vitest";
import { fromHex, toHex } from "../../../src/base/bytes.js";
import { blindEncoded, unblind } from "../../../src/wire/blinding/blinding.js";
import { decodeHopData, encodeHopData } from "../../../src/wire/blinding/hop-data.js";
import { openMessage, sealMessage } from "../../../src/wire/blinding/onion-message.js";
import {
  amountAfter,
  decodeBlindedPayload,
  encodeBlindedPayload,
  termsOfPath,
} from "../../../src/wire/blinding/payload.js";
import { buildOnion, peelOnion } from "../../../src/wire/onion/packet.js";
import { encodePayload } from "../../../src/wire/onion/payload.js";
import { describeWith, readSharedJson } from "../../support/outside.js";

const hopOf = (hop) => ({
  blindedKey: hop.blinded_node_id,
  encryptedData: hop.encrypted_data ?? hop.encrypted_recipient_data,
});

const dataOf = (tlvs) => ({
  padding: tlvs.padding,
  shortChannelId: tlvs.short_channel_id,
  pathId: tlvs.path_id,
  nextPathKey: tlvs.next_path_key_override,
  relay: tlvs.payment_relay && {
    marginBlocks: tlvs.payment_relay.cltv_expiry_delta,
    ppm: tlvs.payment_relay.fee_proportional_millionths,
    baseMsat: BigInt(tlvs.payment_relay.fee_base_msat ?? 0),
  },
  constraints: {
    expiryMaxHeight: tlvs.payment_constraints.max_cltv_expiry,
    minMsat: BigInt(tlvs.payment_constraints.htlc_minimum_msat),
  },
  allowedFeatures: expect.any(String),
});

describeWith("shared", "the vector of route blinding", () => {
  const vector = () => readSharedJson("vectors/bolt04-route-blinding.json");

  test("each hop's data is read, and written again without its unknown fields", () => {
    for (const { tlvs, encoded_tlvs: encoded } of vector().generate.hops) {
      const data = decodeHopData(fromHex(encoded)).value;
      expect(data).toEqual(dataOf(tlvs));
      expect(toHex(encodeHopData(data))).toBe(encoded.replace(/fd023103123456$|fdffff0206c1$/, ""));
    }
  });

  test("two paths, joined, are the route", () => {
    const { generate, route } = vector();
    const [first, second] = [generate.hops.slice(0, 2), generate.hops.slice(2)].map((hops) =>
      blindEncoded(
        hops.map((hop) => ({ key: hop.node_id, data: fromHex(hop.encoded_tlvs) })),
        hops[0].session_key,
      ),
    );
    expect({ ...first, hops: [...first.hops, ...second.hops] }).toEqual({
      introduction: route.first_node_id,
      pathKey: route.first_path_key,
      hops: route.hops.map(hopOf),
    });
  });

  test("each node finds its blinded key, its data and the next path key", () => {
    const { route, unblind: expected } = vector();
    for (const [position, hop] of expected.hops.entries()) {
      const keys = unblind(hop.path_key, fromHex(hop.node_privkey));
      const data = keys.open(route.hops[position].encrypted_data).value;
      expect(toHex(keys.privateKey)).toBe(hop.blinded_privkey);
      expect(data).toEqual(decodeHopData(fromHex(hop.decrypted_data)).value);
      expect(keys.nextPathKey(data)).toBe(hop.next_path_key_override ?? hop.next_path_key);
      expect(keys.open(route.hops[(position + 1) % 4].encrypted_data).ok).toBe(false);
    }
  });
});

describeWith("shared", "the vector of a blinded payment", () => {
  const vector = () => readSharedJson("vectors/bolt04-blinded-payment.json");

  test("the onion is built byte for byte", () => {
    const { full_route: full, blinded_route: route, ...given } = vector().generate;
    const plain = { amountMsat: 110_125n, expiryHeight: 749_150, shortChannelId: "0x0x10" };
    const final = { amountMsat: 100_000n, expiryHeight: 749_000, totalMsat: 150_000n };
    const extras = [{ pathKey: route.first_path_key }, {}, {}, final];
    const payloads = [
      encodePayload(plain),
      ...route.hops.map((hop, position) =>
        encodeBlindedPayload({ encryptedData: hop.encrypted_data, ...extras[position] }),
      ),
    ];
    const hops = full.hops.map((hop, position) => ({
      key: hop.pubkey,
      payload: payloads[position],
    }));
    expect(buildOnion(hops, given.session_key, given.associated_data).value.onion).toBe(
      given.onion,
    );
  });

  test("each node peels it, and the payee is left with its amount", () => {
    const { generate, decrypt } = vector();
    const hash = generate.associated_data;
    const [alice, ...blinded] = decrypt.hops;
    let onion = peelOnion(alice.onion, fromHex(alice.node_privkey), hash).value.next;
    let [pathKey, amountMsat] = [undefined, 110_125n];
    const forwarders = [];
    for (const [position, hop] of blinded.entries()) {
      expect(onion).toBe(hop.onion);
      const nodeKey = fromHex(hop.node_privkey);
      const peeled = peelOnion(
        onion,
        pathKey ? unblind(pathKey, nodeKey).privateKey : nodeKey,
        hash,
      );
      const payload = decodeBlindedPayload(peeled.value.payload).value;
      const keys = unblind(pathKey ?? payload.pathKey, nodeKey);
      const data = keys.open(payload.encryptedData).value;
      expect(data).toEqual(
        dataOf(generate.full_route.hops[position + 1].tlvs.encrypted_recipient_data),
      );
      [onion, pathKey] = [peeled.value.next, keys.nextPathKey(data)];
      expect(pathKey).toBe(hop.next_path_key);
      if (!data.relay) continue;
      forwarders.push(data.relay);
      amountMsat = amountAfter(data.relay, amountMsat);
    }
    expect([onion, amountMsat]).toEqual([undefined, 100_000n]);
    const { fee_base_msat, fee_proportional_millionths, cltv_expiry_delta } =
      generate.blinded_payinfo;
    expect(termsOfPath(forwarders, 0)).toEqual({
      baseMsat: BigInt(fee_base_msat),
      ppm: fee_proportional_millionths,
      marginBlocks: cltv_expiry_delta,
    });
  });
});

describeWith("shared", "the vector of an onion message", () => {
  const vector = () => readSharedJson("vectors/bolt04-onion-message.json");
  const envelopeOf = (message) => ({ pathKey: message.slice(4, 70), onion: message.slice(74) });

  test("the path is blinded as it says", () => {
    const { generate, route, decrypt } = vector();
    const keys = [route.first_node_id, ...decrypt.hops.map((hop) => hop.next_node_id)];
    const plain = generate.hops.map((hop, position) => ({
      key: keys[position],
      data: fromHex(hop.encrypted_data_tlv),
    }));
    const first = blindEncoded(plain.slice(0, 1), generate.hops[0].path_key_secret);
    const rest = blindEncoded(plain.slice(1), generate.hops[1].path_key_secret);
    expect([...first.hops, ...rest.hops]).toEqual(route.hops.map(hopOf));
    expect(first.pathKey).toBe(route.first_path_key);
  });

  test("the packet is built byte for byte", () => {
    const { generate, route, onionmessage } = vector();
    const content = { type: 1n, bytes: onionmessage.unknown_tag_1 };
    expect(sealMessage(route.hops.map(hopOf), { content }, generate.session_key).value).toBe(
      onionmessage.onion_message_packet,
    );
  });

  test("each node passes on the next message, and the last finds its path id", () => {
    const { generate, decrypt } = vector();
    for (const [position, hop] of decrypt.hops.entries()) {
      const opened = openMessage(envelopeOf(hop.onion_message), fromHex(hop.privkey)).value;
      const next = decrypt.hops[position + 1];
      expect(opened.kind).toBe(next ? "onward" : "final");
      expect(opened.data.nextKey).toBe(hop.next_node_id);
      expect(opened.data.pathId).toBe(generate.hops[position].tlvs.path_id);
      expect(opened.next).toEqual(next && envelopeOf(next.onion_message));
    }
  });
});
