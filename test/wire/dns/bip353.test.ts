import { expect, test } from "vitest";
import { uriInProof } from "../../../src/wire/dns/proof.js";
import { decodeProof, encodeRecords } from "../../../src/wire/dns/records.js";
import { keyTagOf, digestOfKey } from "../../../src/wire/dns/algorithms.js";
import { IANA_ROOT_KEYS } from "../../../src/wire/dns/root-keys.js";
import { parseBitcoinUri } from "../../../src/wire/pasted/bitcoin-uri.js";
import { bipExamples } from "../../support/dns.js";
import { describeWith } from "../../support/outside.js";

const ADDRESS = "bc1qztwy6xen3zdtt7z0vrgapmjtfz8acjkfp5fp7l";
const YEAR_MS = 365 * 86_400_000;

const check = ({ proof, name, nowMs }) => uriInProof(proof, name, IANA_ROOT_KEYS, nowMs);

describeWith("shared", "the examples of BIP 353", () => {
  test("the valid ones give their addresses and offer", () => {
    const examples = bipExamples();
    expect(examples).toHaveLength(5);
    const uris = examples.slice(0, 3).map((each) => parseBitcoinUri(check(each).value).value);
    expect(uris.map(({ addresses }) => addresses)).toEqual([
      [ADDRESS],
      ["BC1QYYQ734DCNHHCWYW8YJXSWXG4P7K9NXU0QT84QZ"],
      [ADDRESS],
    ]);
    expect(uris[2].offer).toMatch(/^lno1zr5qyugqgskrk70kqmuq7v3dnr2fnmhukps9n8hut48vkqpqnskt2svs/);
  });

  test("two bitcoin: records, and a wildcard without its NSEC3 record, are refused", () => {
    const codes = bipExamples().map((each) => check(each).error?.code);
    expect(codes.slice(3)).toEqual(["several-records", "bare-wildcard"]);
  });

  test("none holds a year earlier or later, or for another name", () => {
    for (const each of bipExamples().slice(0, 3)) {
      expect(check({ ...each, nowMs: each.nowMs + YEAR_MS }).error.code).toBe("expired");
      expect(check({ ...each, nowMs: each.nowMs - YEAR_MS }).error.code).toBe("not-yet-valid");
      expect(check({ ...each, name: { ...each.name, user: "x" } }).error.code).toBe("no-record");
    }
  });

  test("the records may come in any order, and twice", () => {
    for (const each of bipExamples().slice(0, 3)) {
      const records = decodeProof(each.proof);
      const proof = encodeRecords([...records.toReversed(), ...records]);
      expect(check({ ...each, proof })).toEqual(check(each));
    }
  });

  test("no changed byte makes a proof say anything else", () => {
    const example = bipExamples()[2];
    const { value: uri } = check(example);
    let refused = 0;
    for (let at = 0; at < example.proof.length; at += 23) {
      const proof = Buffer.from(example.proof);
      proof[at] ^= 1;
      const outcome = check({ ...example, proof });
      if (outcome.ok) expect(outcome.value).toBe(uri);
      else refused += 1;
    }
    expect(refused).toBeGreaterThan(example.proof.length / 23 / 2);
  });

  test("both root keys that we trust are among those that the real root has signed", () => {
    const keys = decodeProof(bipExamples()[0].proof)
      .filter(({ name, type }) => name === "." && type === "DNSKEY")
      .map(({ data }) => ({
        keyTag: keyTagOf(data),
        algorithm: data.algorithm,
        digest: digestOfKey(".", data, 2).toString("hex"),
      }));
    expect(keys).toEqual(expect.arrayContaining([...IANA_ROOT_KEYS]));
  });
});
