// A payer whose dnsPeer looks names up in a signed zone.
import { expect } from "vitest";
import { lookUpName } from "../../../src/node/names/name-lookup.js";
import { encodeRecords } from "../../../src/wire/dns/records.js";
import { proofRecords, recordOf, threeZones } from "../../support/dns.js";
import { Story } from "../../support/story.js";

export const URI = "bitcoin:?lno=bob";

export async function askingScene({ hubOptions = {}, isDirect = true } = {}) {
  const story = new Story();
  const { root, shop } = threeZones();
  shop.setText(recordOf("bob"), URI);
  const hub = await story.node("hub", { answersNameQueries: true, ...hubOptions });
  const alice = await story.node("alice", { namePeer: isDirect ? "hub" : hub.key });
  const relay = isDirect ? hub : await story.node("relay");
  await story.channel(alice, relay, 100_000);
  if (!isDirect) await story.channel(relay, hub, 100_000);

  const asked: string[] = [];
  const proofOf = (domain) => encodeRecords(proofRecords(root, domain, story.world.schedule.nowMs));
  hub.sim.dns.fetchProof = async (domain) => (asked.push(domain), proofOf(domain));
  const dns = {
    testRoot: async () => root.rootKey,
    fetchProof: () => expect.unreachable("the DNS server must not learn the name"),
  };
  /** The URI, or the refusal. */
  const lookUp = (user = "bob") =>
    story.world.complete(
      lookUpName(alice.sim.runtime, dns, { user, domain: "shop.test" }).catch((error) => {
        expect(error.name).toBe("UserError");
        return error.message;
      }),
    );
  return { story, alice, hub, shop, asked, proofOf, lookUp };
}
