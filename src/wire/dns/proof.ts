// From a DNSSEC proof to the one `bitcoin:` URI that a name stands for (BIP 353).
import { ok, refuse, type Result } from "../../base/result.js";
import { Chain } from "./chain.js";
import { ancestorsOf, redirected } from "./domains.js";
import { DOMAIN_CHARACTERS_MAX, recordNameOf, type PayeeName } from "./payee-name.js";
import type { ProofProblem } from "./proof-problem.js";
import { decodeProof, type DnsRecord } from "./records.js";
import type { RootKey } from "./root-keys.js";

/** CNAME and DNAME records in a row. */
export const ALIASES_MAX = 8;

/** Where an alias leads the domain. Nothing if the proof has none for it. */
function aliasOf(chain: Chain, domain: string): Result<string, ProofProblem> | undefined {
  // First, since a server adds to a DNAME a CNAME that nobody has signed.
  const above = ancestorsOf(domain).find((each) => chain.has(each, "DNAME"));
  if (above === undefined && !chain.has(domain, "CNAME")) return undefined;
  const set = above === undefined ? chain.proven(domain, "CNAME") : chain.proven(above, "DNAME");
  if (!set.ok) return set;
  const { data: target } = set.value[0]!;
  const next = above === undefined ? target : redirected(domain, above, target);
  const isValid = set.value.length === 1 && Buffer.byteLength(next) <= DOMAIN_CHARACTERS_MAX;
  return isValid ? ok(next) : refuse({ code: "malformed" });
}

function provenTexts(chain: Chain, start: string): Result<DnsRecord<"TXT">[], ProofProblem> {
  let domain = start;
  for (let aliases = 0; aliases <= ALIASES_MAX; aliases++) {
    const alias = aliasOf(chain, domain);
    if (!alias) return chain.has(domain, "TXT") ? chain.proven(domain, "TXT") : ok([]);
    if (!alias.ok) return alias;
    domain = alias.value;
  }
  return refuse({ code: "too-many-aliases" });
}

export function uriInProof(
  proof: Uint8Array,
  name: PayeeName,
  rootKeys: readonly RootKey[],
  nowMs: number,
): Result<string, ProofProblem> {
  const records = decodeProof(proof);
  if (typeof records === "string") return refuse({ code: records });
  const chain = new Chain(records, rootKeys, nowMs);
  const texts = provenTexts(chain, recordNameOf(name));
  if (chain.isExhausted) return refuse({ code: "too-costly" });
  if (!texts.ok) return texts;
  const [uri, ...others] = texts.value
    .map(({ data }) => Buffer.concat(data).toString())
    .filter((text) => /^bitcoin:/i.test(text));
  if (uri === undefined) return refuse({ code: "no-record" });
  return others.length > 0 ? refuse({ code: "several-records" }) : ok(uri);
}
