// Each refusal here is of a proof that would otherwise send money to someone else.
import { generateKeyPairSync } from "node:crypto";
import packet from "dns-packet";
import { describe, expect, onTestFinished, test } from "vitest";
import { TestZone } from "../../../src/lab/dns/test-zone.js";
import { ZoneKey } from "../../../src/lab/dns/zone-key.js";
import { labelOfHash } from "../../../src/wire/dns/absence.js";
import { nsec3Hash } from "../../../src/wire/dns/algorithms.js";
import { compareDomains } from "../../../src/wire/dns/domains.js";
import { uriInProof } from "../../../src/wire/dns/proof.js";
import { encodeRecords } from "../../../src/wire/dns/records.js";
import { proofRecords, recordOf, threeZones } from "../../support/dns.js";

const NOW_MS = Date.parse("2026-03-01T12:00Z");
const [BOBS, THIEFS] = ["bitcoin:?lno=bob", "bitcoin:?lno=thief"];
const BOB = recordOf("bob");

function world(key?) {
  const zones = threeZones(key);
  const records = (domain = BOB) => proofRecords(zones.root, domain, NOW_MS);
  /** The URI, or the code of the refusal. */
  function check(given = records(), { user = "bob", nowMs = NOW_MS } = {}) {
    const proof = Buffer.isBuffer(given) ? given : encodeRecords(given);
    const outcome = uriInProof(proof, { user, domain: "shop.test" }, [zones.root.rootKey], nowMs);
    return outcome.ok ? outcome.value : outcome.error.code;
  }
  return { ...zones, records, check };
}

function withBob(key?) {
  const made = world(key);
  made.shop.setText(BOB, BOBS);
  return made;
}

const isAbout = (type) => (each) => each.type === type || each.data.typeCovered === type;
const without = (records, ...types) =>
  records.filter((each) => !types.some((type) => isAbout(type)(each)));
const signed = (zone, ...set) => [...set, zone.key.sign(zone.apex, set, NOW_MS)];
const thiefsText = { name: BOB, type: "TXT", data: [THIEFS] };
const rsa = (modulusLength) => generateKeyPairSync("rsa", { modulusLength }).privateKey;

describe("algorithms", () => {
  test.each([
    [8, () => rsa(1_024)],
    [10, () => rsa(1_024)],
    [13, () => undefined],
    [14, () => generateKeyPairSync("ec", { namedCurve: "P-384" }).privateKey],
    [15, () => generateKeyPairSync("ed25519").privateKey],
    [16, () => generateKeyPairSync("ed448").privateKey],
  ])("%i proves a record, and no other", (algorithm, key) => {
    const { check, records } = withBob(new ZoneKey(algorithm, key()));
    expect(check()).toBe(BOBS);
    const forged = records().map((each) => (each.type === "TXT" ? thiefsText : each));
    expect(check(forged)).toBe("bad-signature");
  });

  test.each([
    [5, 1_024],
    [7, 1_024],
    [8, 1_016],
  ])("%i with an RSA key of %i bits is too weak", (algorithm, bits) => {
    expect(withBob(new ZoneKey(algorithm, rsa(bits))).check()).toBe("weak-algorithm");
  });

  test("a DS record may use SHA-384, and SHA-1 only if there is no better one", () => {
    const { top, shop, check } = withBob();
    const ds = (key, type) => ({
      name: "shop.test",
      type: "DS",
      data: key.dsFor("shop.test", type),
    });
    for (const type of [1, 4]) {
      top.set(ds(shop.key, type));
      expect(check()).toBe(BOBS);
    }
    top.set(ds(shop.key, 1), ds(new ZoneKey(), 2));
    expect(check()).toBe("no-keys");
  });
});

describe("the chain", () => {
  test("must end at the root that we trust", () => {
    expect(world().check(withBob().records())).toBe("unknown-root");
  });

  test("breaks if any record is left out", () => {
    const { check, records } = withBob();
    const all = records();
    expect(all).toHaveLength(12);
    for (const left of all) expect(check(all.filter((each) => each !== left))).not.toBe(BOBS);
  });

  test("a zone that its parent does not vouch for is unsigned", () => {
    const { top, check } = withBob();
    top.remove("shop.test", "DS");
    expect(check()).toBe("unsigned");
  });

  test.each(["thief.test", "hop.test"])("%s cannot sign for shop.test", (apex) => {
    const { top, check, records } = withBob();
    const thief = top.delegate(apex);
    expect(check([...records(apex), ...signed(thief, thiefsText)])).toBe("unsigned");
  });

  test("a zone cannot vouch for itself", () => {
    const { check, records } = withBob();
    const thief = new TestZone("shop.test");
    const own = [
      thiefsText,
      { name: "shop.test", type: "DNSKEY", data: thief.key.dnskey },
      { name: "shop.test", type: "DS", data: thief.key.dsFor("shop.test") },
    ].flatMap((each) => signed(thief, each));
    expect(check([...records("test"), ...own])).toBe("unsigned");
  });

  test("a key that is slipped in among the zone's own signs nothing", () => {
    const { check, records } = withBob();
    const thief = new TestZone("shop.test");
    const keys = records().filter(({ name, type }) => name === "shop.test" && type === "DNSKEY");
    const added = { name: "shop.test", type: "DNSKEY", data: thief.key.dnskey };
    const forged = [...signed(thief, ...keys, added), ...signed(thief, thiefsText)];
    expect(check([...without(records(), "TXT"), ...forged])).toBe("bad-signature");
  });

  test.each([
    [256, THIEFS],
    [256 | 0x80, "bad-signature"],
    [0, "bad-signature"],
  ])("a second key with the flags %i gives %s", (flags, outcome) => {
    const { shop, check, records } = withBob();
    const second = new TestZone("shop.test");
    second.key.dnskey.flags = flags;
    shop.set(
      ...[shop, second].map(({ key }) => ({ name: "shop.test", type: "DNSKEY", data: key.dnskey })),
    );
    expect(check([...without(records(), "TXT"), ...signed(second, thiefsText)])).toBe(outcome);
  });

  test("holds from its first second to its last, and an old signature beside it does no harm", () => {
    const { shop, check, records } = withBob();
    const at = (seconds) => check(records(), { nowMs: NOW_MS + seconds * 1_000 });
    expect([-3_601, -3_600, 86_400, 86_401].map(at)).toEqual([
      "not-yet-valid",
      BOBS,
      BOBS,
      "expired",
    ]);
    const old = shop.key.sign("shop.test", [records()[0]], NOW_MS - 1e9);
    expect(check([old, ...records()])).toBe(BOBS);
    expect(check([old, records()[0], ...without(records(), "TXT")])).toBe("expired");
  });
});

describe("the record", () => {
  test("is joined from its strings, in any case, beside other texts", () => {
    const { shop, check, records } = world();
    const texts = [["v=spf1"], ["BitCoin", ":?lno=", "bob"]];
    shop.set(...texts.map((data) => ({ name: BOB, type: "TXT", data })));
    const shouted = records().map((each) => ({ ...each, name: each.name.toUpperCase() }));
    expect(check(shouted)).toBe("BitCoin:?lno=bob");
  });

  test("counts only alone, and a server cannot drop the other", () => {
    const { shop, check, records } = world();
    shop.set(thiefsText, { ...thiefsText, data: [BOBS] });
    expect(check()).toBe("several-records");
    expect(check(records().slice(1))).toBe("bad-signature");
  });

  test("of another user is not taken", () => {
    const { shop, check, records } = withBob();
    shop.setText(recordOf("eve"), THIEFS);
    const eves = records(recordOf("eve"));
    expect(check(eves)).toBe("no-record");
    const renamed = eves.map((each) => (isAbout("TXT")(each) ? { ...each, name: BOB } : each));
    expect(check(renamed)).toBe("bad-signature");
  });
});

describe("aliases", () => {
  test("a CNAME and a DNAME lead into another zone", () => {
    const { top, shop, check } = world();
    const host = top.delegate("host.test");
    shop.set({ name: "_bitcoin-payment.shop.test", type: "DNAME", data: "shop.host.test" });
    host.set({ name: "bob.user.shop.host.test", type: "CNAME", data: "17.host.test" });
    host.setText("17.host.test", BOBS);
    expect(check()).toBe(BOBS);
  });

  test.each([
    { name: BOB, type: "CNAME", data: recordOf("bob", "thief.test") },
    { name: "shop.test", type: "DNAME", data: "thief.test" },
  ])("a $type that nobody signed leads nowhere", (alias) => {
    const { top, check, records } = withBob();
    top.delegate("thief.test").setText(recordOf("bob", "thief.test"), THIEFS);
    expect(check([alias, ...records(recordOf("bob", "thief.test"))])).toBe("unsigned");
  });

  test("a circle ends", () => {
    const { shop, check } = world();
    shop.set({ name: BOB, type: "CNAME", data: BOB });
    expect(check()).toBe("too-many-aliases");
  });
});

describe("a wildcard", () => {
  /** Its record under Bob's name, with no word on whether he has one of his own. */
  function withWildcard(user = "bob") {
    const made = world();
    made.shop.setText(recordOf("*"), THIEFS);
    const bare = without(made.records(recordOf(user)), "NSEC");
    const checkWith = (gap, zone = made.shop, more = []) =>
      made.check([...bare, ...signed(zone, gap), ...more], { user });
    return { ...made, bare, checkWith };
  }
  const nsec = (name, nextDomain, rrtypes = ["TXT"]) => ({
    name,
    type: "NSEC",
    data: { nextDomain, rrtypes },
  });

  test("holds with the NSEC record whose gap has the name", () => {
    const { check, bare, checkWith } = withWildcard();
    expect(check()).toBe(THIEFS);
    expect(checkWith(nsec(recordOf("alice"), recordOf("Carol")))).toBe(THIEFS);
    expect(check(bare)).toBe("bare-wildcard");
    expect(check([...bare, nsec(recordOf("alice"), recordOf("carol"))])).toBe("bare-wildcard");
  });

  test.each([
    ["ends at the name", nsec(recordOf("alice"), BOB)],
    ["ends at the name in capitals", nsec(recordOf("alice"), BOB.toUpperCase())],
    ["starts at the name", nsec(BOB, recordOf("carol"), ["A"])],
    ["ends below the name", nsec(recordOf("alice"), `www.${BOB}`)],
    ["is the zone's last, after the name", nsec(recordOf("carol"), "shop.test")],
    ["starts at a delegation above", nsec("_bitcoin-payment.shop.test", "z.shop.test", ["NS"])],
    ["starts at a DNAME above", nsec("_bitcoin-payment.shop.test", "z.shop.test", ["DNAME"])],
  ])("does not hold with a gap that %s", (_, gap) => {
    expect(withWildcard().checkWith(gap)).toBe("bare-wildcard");
  });

  test("does not hold with the gap of another zone, or one that the wildcard has made", () => {
    const { top, shop, check, bare, checkWith } = withWildcard();
    expect(checkWith(nsec("a.test", "z.test"), top)).toBe("bare-wildcard");
    const moved = signed(shop, nsec(recordOf("*"), BOB)).map((each) => ({
      ...each,
      name: recordOf("carol"),
    }));

    const daves = bare.map((each) =>
      each.name === BOB ? { ...each, name: recordOf("dave") } : each,
    );
    expect(check([...daves, ...moved], { user: "dave" })).toBe("bare-wildcard");
  });

  test("a false gap is encoded once, however many signatures come with it", () => {
    const { shop, check, bare } = withWildcard();
    const [gap, rrsig] = signed(shop, nsec(recordOf("alice"), recordOf("carol")));
    const forged = nsec(gap.name, recordOf("dave"));
    const proof = encodeRecords([...bare, forged, ...Array(100).fill(rrsig)]);
    const { encode } = packet.nsec;
    onTestFinished(() => void (packet.nsec.encode = encode));
    let count = 0;
    packet.nsec.encode = (...given) => (count++, encode(...given));
    expect([check(proof), count]).toEqual(["bare-wildcard", 1]);
  });

  test("does not hold for a name below one that exists", () => {
    expect(withWildcard("tips.bob").checkWith(nsec(BOB, recordOf("carol")))).toBe("bare-wildcard");
  });

  test("does not hold with a gap whose end has been given a label with a dot in it", () => {
    const { shop, check, bare } = withWildcard();
    const [gap, rrsig] = signed(shop, nsec(recordOf("alice"), BOB));
    // Its last label is now "test.", which is written back as "test", but would sort elsewhere.
    const bytes = encodeRecords([{ ...gap, data: { ...gap.data, nextDomain: `${BOB}x` } }]);
    bytes.write(".", bytes.lastIndexOf("testx") + 4);
    expect(check(Buffer.concat([encodeRecords([...bare, rrsig]), bytes]))).toBe("bare-wildcard");
  });

  test("holds with an NSEC3 record whose gap has the name's hash, unless that is opt-out", () => {
    const { checkWith } = withWildcard();
    const hashing = { salt: Buffer.from("aabbccdd", "hex"), iterations: 12 };
    // RFC 5155, appendix A.
    expect(labelOfHash(nsec3Hash("example", hashing))).toBe("0p9mhaveqvm6t7vbl5lop2u3t2rp3tom");
    const [low, hash, high] = [Buffer.alloc(20), nsec3Hash(BOB, hashing), Buffer.alloc(20, 255)];
    const gap = (start, nextDomain, flags = 0) => ({
      name: `${labelOfHash(start)}.shop.test`,
      type: "NSEC3",
      data: { algorithm: 1, flags, ...hashing, nextDomain, rrtypes: ["TXT"] },
    });
    for (const good of [gap(low, high), gap(low, low)]) expect(checkWith(good)).toBe(THIEFS);
    for (const bad of [gap(low, hash), gap(hash, high), gap(high, low), gap(low, high, 1)])
      expect(checkWith(bad)).toBe("bare-wildcard");
  });
});

test("domains sort as in RFC 4034", () => {
  const sorted = ["", "a.", "yljkjljk.a.", "z.a.", "zabc.a.", "z.", "\x01.z.", "*.z."].map(
    (each) => `${each}example`,
  );
  expect(sorted.toReversed().sort(compareDomains)).toEqual(sorted);
});
