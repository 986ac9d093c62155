// BIP 353 names, and what DNS servers and peers say of them.
import assert from "node:assert/strict";
import { recordsIn } from "../../../src/adapters/dns/fetch-proof.js";
import { refuse } from "../../../src/base/result.js";
import { explainProofProblem } from "../../../src/explanations/names.js";
import { formatName, parsePayeeName } from "../../../src/wire/dns/payee-name.js";
import { uriInProof } from "../../../src/wire/dns/proof.js";
import {
  proofContent,
  queryContent,
  readProof,
  readQuery,
} from "../../../src/wire/dns/proof-messages.js";
import { decodeProof, encodeRecords } from "../../../src/wire/dns/records.js";
import { isAccepted, roundTrips } from "../oracle.js";
import { KEY, KEYS, NAME, NOW_MS, ROOT_KEY, URI } from "../seeds/names.js";
import { textOf, type Target } from "../target.js";

const SIGNED_RECORDS_MAX = 16;

function uriIn(proof: Buffer): string | undefined {
  const uri = uriInProof(proof, NAME, [ROOT_KEY], NOW_MS);
  if (uri.ok) return uri.value;
  const context = { name: NAME, setting: "dnsPeer", hasTestRoot: true, nowMs: NOW_MS } as const;
  isAccepted(refuse(explainProofProblem(uri.error, context)), proof.toString());
}

const contentOf = (input: Buffer) => ({ type: 0n, bytes: input.toString("hex") });

export const target: Target = {
  name: (input) => roundTrips(textOf(input), parsePayeeName, formatName),

  proof(input) {
    const uri = uriIn(input);
    assert(uri === undefined || uri === URI, "a proof says what was never signed");
    return uri !== undefined;
  },

  /** Records that the zone's owner has signed, whatever they say. */
  signedProof(input) {
    const decoded = decodeProof(input);
    if (typeof decoded === "string") return false;
    const records = decoded.slice(0, SIGNED_RECORDS_MAX);
    const signatures = records.map((each) => KEY.sign("test", [each], NOW_MS));
    return uriIn(encodeRecords([...records, ...signatures, ...KEYS])) !== undefined;
  },

  response(input) {
    const records = recordsIn(input, 0, "test");
    if (typeof records === "string") return isAccepted(refuse(records), input.toString());
    const proof = encodeRecords(records);
    const again = decodeProof(proof);
    if (again !== "too-large") assert.deepEqual(encodeRecords(again), proof);
    return true;
  },

  query(input) {
    const domain = readQuery(contentOf(input));
    if (domain !== undefined) assert.equal(readQuery(queryContent(domain)), domain);
    return domain !== undefined;
  },

  answer(input) {
    const answer = readProof(contentOf(input));
    if (answer) assert.deepEqual(readProof(proofContent(answer.domain, answer.proof)), answer);
    return answer !== undefined;
  },
};
