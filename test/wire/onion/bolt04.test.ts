import { expect, test } from "vitest";
import { fromHex, toHex } from "../../../src/base/bytes.js";
import { createFailure, readFailure, wrapFailure } from "../../../src/wire/onion/failure.js";
import { buildOnion, peelOnion } from "../../../src/wire/onion/packet.js";
import { decodePayload, encodePayload } from "../../../src/wire/onion/payload.js";
import { describeWith, readSharedJson } from "../../support/outside.js";

const withoutLength = (payload) => fromHex(payload.slice(payload.startsWith("fd") ? 6 : 2));

function onionVector() {
  const { generate, onion, decode } = readSharedJson("vectors/bolt04-onion.json");
  return {
    onion,
    sessionKey: generate.session_key,
    hash: generate.associated_data,
    privateKeys: decode.map(fromHex),
    hops: generate.hops.map((hop) => ({ key: hop.pubkey, payload: withoutLength(hop.payload) })),
  };
}

function errorVector() {
  const { generate, errorpacket } = readSharedJson("vectors/bolt04-onion-error.json");
  return { secrets: generate.hops.map((hop) => hop.hop_shared_secret), packet: errorpacket };
}

describeWith("shared", "the vectors of BOLT 4", () => {
  test("the onion is built byte for byte, with the secrets of the error vector", () => {
    const { hops, sessionKey, hash, onion } = onionVector();
    const { secrets } = errorVector();
    expect(buildOnion(hops, sessionKey, hash).value).toEqual({ onion, secrets });
  });

  test("each hop peels its own payload, and the last finds no next onion", () => {
    const { hops, privateKeys, hash, onion } = onionVector();
    const { secrets } = errorVector();
    let packet = onion;
    for (const [position, privateKey] of privateKeys.entries()) {
      const { secret, payload, next } = peelOnion(packet, privateKey, hash).value;
      expect(secret).toBe(secrets[position]);
      expect(toHex(payload)).toBe(toHex(hops[position].payload));
      packet = next;
    }
    expect(packet).toBeUndefined();
  });

  test("the payloads are read, without their unknown odd fields", () => {
    const { hops } = onionVector();
    const payloads = hops.map(({ payload }) => decodePayload(payload).value);
    const secret = "24a33562c54507a9334e79f0dc4f17d407e6d7c61f0e2f3d0d38599502f61704";
    expect(payloads).toEqual([
      { amountMsat: 15_000n, expiryHeight: 1_500, shortChannelId: "0x0x1" },
      { amountMsat: 14_000n, expiryHeight: 1_400, shortChannelId: "0x0x2" },
      { amountMsat: 12_500n, expiryHeight: 1_250, shortChannelId: "0x0x3" },
      { amountMsat: 10_000n, expiryHeight: 1_000, shortChannelId: "0x0x4" },
      { amountMsat: 10_000n, expiryHeight: 1_000, payment: { secret, totalMsat: 10_000n } },
    ]);
    for (const [position, payload] of payloads.entries()) {
      const known = toHex(encodePayload(payload));
      expect(toHex(hops[position].payload).replace(/(fd02013c|fd012de0).*/, "")).toBe(known);
    }
  });

  test("the last hop's failure arrives byte for byte", () => {
    const { secrets, packet } = errorVector();
    const created = createFailure(secrets[4], { code: "temporary_node_failure" });
    const forwarders = secrets.slice(0, 4);
    expect(forwarders.reduceRight((each, secret) => wrapFailure(secret, each), created)).toBe(
      packet,
    );
  });

  test("the payer finds who failed, and why", () => {
    const { secrets, packet } = errorVector();
    expect(readFailure(secrets, packet)).toEqual({
      position: 4,
      failure: { code: "temporary_node_failure", number: 0x2002 },
    });
  });
});
