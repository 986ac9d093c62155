// Why a BIP 353 name leads to no payment.
import { inBrief } from "../base/text.js";
import { isoTime, readableTime } from "../base/times.js";
import { recordNameOf, type PayeeName } from "../wire/dns/payee-name.js";
import type { ProofProblem } from "../wire/dns/proof-problem.js";

export const ASK_FOR_OFFER = "Ask the payee for an offer or an invoice.";

export interface ProofContext {
  readonly name: PayeeName;
  /** The setting that names where the proof came from. */
  readonly setting: "dnsServer" | "dnsPeer";
  readonly hasTestRoot: boolean;
  readonly nowMs: number;
}

const readable = (timeMs: number): string => readableTime(isoTime(timeMs));
const shown = (domain: string): string => (domain === "." ? "the DNS root" : inBrief(domain));

export function explainProofProblem(problem: ProofProblem, context: ProofContext): string {
  const { name, setting, hasTestRoot, nowMs } = context;
  const source = setting === "dnsPeer" ? "the peer" : "the DNS server";
  const tryAnother = `Try another ${setting}, or ask the payee for an offer or an invoice.`;
  const clock = `by this machine's clock it is ${readable(nowMs)}`;
  switch (problem.code) {
    case "no-record":
      return (
        `According to ${source}, ${recordNameOf(name)} has no TXT record with a bitcoin: URI. ` +
        "Check the spelling. It may be an LNURL Lightning address, which looks the same and " +
        `cannot be paid from here. ${ASK_FOR_OFFER}`
      );
    case "several-records":
      return "It has more than one bitcoin: record, so none of them counts. Ask the payee to keep one.";
    case "unsigned":
      return (
        `The proof has no DNSSEC signature for ${shown(problem.domain)}, so anyone could have ` +
        "made the record up. Ask the payee to turn DNSSEC on, or for an offer or an invoice."
      );
    case "no-keys":
      return (
        `The keys of ${shown(problem.domain)} are missing, or are not those that the zone above ` +
        `it vouches for. Its DNSSEC is set up wrongly, or the answer is forged. ${tryAnother}`
      );
    case "bad-signature":
      return `The signature for ${shown(problem.domain)} is false, so the record may be forged. ${tryAnother}`;
    case "weak-algorithm":
      return (
        `${shown(problem.domain)} is signed in a way that is not accepted: with SHA-1, an RSA key ` +
        `outside 1,024 to 4,096 bits, or an unknown algorithm. ${ASK_FOR_OFFER}`
      );
    case "bare-wildcard":
      return (
        `The answer for ${shown(problem.domain)} is a wildcard's, with no usable proof that the ` +
        `name has no record of its own. It might pay someone else. ${tryAnother}`
      );
    case "expired":
      return (
        `The signature for ${shown(problem.domain)} expired at ${readable(problem.atMs)}, and ` +
        `${clock}. If that is right: ${tryAnother}`
      );
    case "not-yet-valid":
      return (
        `The signature for ${shown(problem.domain)} holds only from ${readable(problem.atMs)}, ` +
        `and ${clock}. Set the clock right, or try again then.`
      );
    case "unknown-root":
      return hasTestRoot
        ? `The proof does not end at the root that testRoot names. Check testRoot and ${setting}.`
        : `The proof does not end at a key of the real DNS root that this version knows. Try another ${setting}, ` +
            "or a newer Amiko Pay. For a test zone on a test chain, set testRoot.";
    case "too-many-aliases":
      return `Its CNAME or DNAME records go in a circle, or on for too long. ${ASK_FOR_OFFER}`;
    case "malformed":
      return `The proof from ${source} cannot be read. ${tryAnother}`;
    case "too-large":
    case "too-costly":
      return `The proof from ${source} would take more checking than an honest one needs. ${tryAnother}`;
  }
}
