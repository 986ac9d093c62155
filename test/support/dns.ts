// Signed zones of the tests' own, and the proofs that they give.
import { readFileSync } from "node:fs";
import { onTestFinished } from "vitest";
import { startDnsServer, type Resolve } from "../../src/lab/dns/dns-server.js";
import { TestZone } from "../../src/lab/dns/test-zone.js";
import type { ZoneKey, ZoneRecord } from "../../src/lab/dns/zone-key.js";
import { sharedPath } from "./outside.js";

/** The root, "test" and "shop.test". */
export function threeZones(shopKey?: ZoneKey) {
  const root = new TestZone();
  const top = root.delegate("test");
  return { root, top, shop: top.delegate("shop.test", shopKey) };
}

export const recordOf = (user: string, domain = "shop.test") =>
  `${user}.user._bitcoin-payment.${domain}`;

/** The domain's TXT records, and the keys of every zone that has signed something on the way. */
export function proofRecords(root: TestZone, domain: string, nowMs: number): ZoneRecord[] {
  const { answers, authorities } = root.resolve(domain, "TXT", nowMs);
  const records = [...answers, ...authorities];
  const seen = new Set<string>();
  for (const record of records) {
    const zone = record.type === "RRSIG" ? record.data.signersName : ".";
    if (seen.has(zone)) continue;
    seen.add(zone);
    for (const type of ["DNSKEY", "DS"]) records.push(...root.resolve(zone, type, nowMs).answers);
  }
  return records;
}

export async function serveDns(source: TestZone | Resolve) {
  const server = await startDnsServer(
    source instanceof TestZone
      ? (domain, type) => source.resolve(domain, type, Date.now())
      : source,
  );
  onTestFinished(() => server.close());
  return server.endpoint;
}

/** The BIP's proofs, in its order. Each is a PSBT field: the name after its length, and the proof. */
export function bipExamples() {
  const text = readFileSync(sharedPath("vectors/bip353-examples.txt"), "utf8");
  return [...text.matchAll(/^<tt>([\da-f]+)<\/tt>/gm)].map((match) => {
    const field = Buffer.from(match[1]!, "hex");
    const [user = "", domain = ""] = field.toString("ascii", 1, 1 + field[0]!).split("@");
    const nowMs = Date.parse("2025-08-07T20:00Z");
    return { name: { user, domain }, proof: field.subarray(1 + field[0]!), nowMs };
  });
}
