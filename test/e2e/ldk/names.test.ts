// LDK trusts only the real DNS root. So a server of ours serves the records of the BIP's examples,
// and LDK checks the proof that we collect from it.
import { randomBytes } from "node:crypto";
import { expect, test } from "vitest";
import { fetchProof } from "../../../src/adapters/dns/fetch-proof.js";
import { uriInProof } from "../../../src/wire/dns/proof.js";
import { DNSSEC_QUERY, proofContent, readQuery } from "../../../src/wire/dns/proof-messages.js";
import { decodeProof } from "../../../src/wire/dns/records.js";
import { IANA_ROOT_KEYS } from "../../../src/wire/dns/root-keys.js";
import { bitsOf, DNS_RESOLVER_BIT } from "../../../src/wire/features.js";
import { bipExamples, serveDns } from "../../support/dns.js";
import { bytesOf, hexOf, keep, ldk, unwrap } from "../../support/ldk/bindings.js";
import { describeWith } from "../../support/outside.js";

function serve(proof) {
  const records = decodeProof(proof);
  const subjectOf = ({ type, data }) => (type === "RRSIG" ? data.typeCovered : type);
  const about = (...types) => records.filter((each) => types.includes(subjectOf(each)));
  return serveDns((domain, type) =>
    type === "TXT"
      ? { answers: about("CNAME", "TXT"), authorities: about("NSEC", "NSEC3") }
      : { answers: about(type).filter(({ name }) => name === domain), authorities: [] },
  );
}

describeWith("shared", "LDK's resolver of names", () => {
  test.each([0, 1, 2, 3, 4])(
    "asks us for example %i, and judges our proof as we do",
    async (at) => {
      const { name, proof, nowMs } = bipExamples()[at];
      const resolver = keep(ldk.OMNameResolver.constructor_new(nowMs / 1_000, 1));
      const entropy = keep(
        ldk.EntropySource.new_impl({ get_secure_random_bytes: () => randomBytes(32) }),
      );
      const theirName = unwrap(
        ldk.HumanReadableName.constructor_new(name.user, name.domain),
        "read",
      );
      const asked = unwrap(resolver.resolve_name(randomBytes(32), theirName, entropy), "ask");
      const query = ldk.DNSResolverMessage.constructor_dnssecquery(asked.get_a()).write();

      const domain = readQuery({ type: DNSSEC_QUERY, bytes: hexOf(query) });
      const collected = await fetchProof(await serve(proof), domain);
      const { type, bytes } = proofContent(domain, hexOf(collected));
      const answer = unwrap(ldk.DNSResolverMessage.constructor_read(bytesOf(bytes), type), "read");
      const theirs = resolver.handle_dnssec_proof_for_uri(answer.dnssec_proof, asked.get_b());

      const ours = uriInProof(collected, name, IANA_ROOT_KEYS, nowMs);
      expect(ours.ok).toBe(at < 3);
      expect(theirs.some?.get_b()).toBe(ours.value);
    },
  );

  test("has the feature bit that we announce", () => {
    const features = ldk.NodeFeatures.constructor_empty();
    features.set_dns_resolution_optional();
    expect(bitsOf(hexOf(features.write().subarray(2)))).toEqual([DNS_RESOLVER_BIT]);
  });
});
