import { createPrivateKey } from "node:crypto";
import packet from "dns-packet";
import { TestZone } from "../../../src/lab/dns/test-zone.js";
import { ZoneKey } from "../../../src/lab/dns/zone-key.js";
import { proofContent, queryContent } from "../../../src/wire/dns/proof-messages.js";
import { encodeRecords } from "../../../src/wire/dns/records.js";
import { TEXT_WORDS, type Seeds } from "../target.js";

export const NOW_MS = 1_800_000_000_000;
export const NAME = { user: "bob", domain: "test" };
export const URI = "bitcoin:?lno=bob";
const BOB = "bob.user._bitcoin-payment.test";

/** An Ed25519 key in PKCS 8, the same in each run. */
const key = Buffer.from(`302e020100300506032b657004220420${"07".repeat(32)}`, "hex");
export const KEY = new ZoneKey(15, createPrivateKey({ key, format: "der", type: "pkcs8" }));

const root = new TestZone(".", KEY);
const zone = root.delegate("test", KEY);
zone.set({ name: "user._bitcoin-payment.test", type: "DNAME", data: "users.test" });
zone.set({ name: "*.users.test", type: "CNAME", data: "offer.test" });
zone.setText("offer.test", URI);

export const ROOT_KEY = root.rootKey;
export const KEYS = [
  [".", "DNSKEY"],
  ["test", "DS"],
  ["test", "DNSKEY"],
].flatMap(([name, type]) => root.resolve(name, type, NOW_MS).answers);

export function seeds(): Seeds {
  const { answers, authorities } = root.resolve(BOB, "TXT", NOW_MS);
  const hashed = { algorithm: 1, flags: 0, iterations: 1, salt: Buffer.of(1), rrtypes: ["TXT"] };
  const nsec3 = {
    name: "0.test",
    type: "NSEC3",
    data: { ...hashed, nextDomain: Buffer.alloc(20, 255) },
  };
  const proof = encodeRecords([...answers, ...authorities, ...KEYS]);
  return {
    name: ["₿Bob@shop.test", "<lightning:a.b_c@xn--bcher-kva.test.>"],
    proof: [proof],
    signedProof: [encodeRecords([...answers, ...authorities]), encodeRecords([...answers, nsec3])],
    response: [packet.encode({ type: "response", id: 0, answers, authorities })],
    query: [Buffer.from(queryContent(BOB).bytes, "hex")],
    answer: [Buffer.from(proofContent(BOB, "0102").bytes, "hex")],
  };
}

export const words = [...TEXT_WORDS, "₿", "@", "bitcoin:", "\x01*", "\x04test\0"];
