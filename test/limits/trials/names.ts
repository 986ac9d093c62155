// BIP 353 names, and their proofs.
import { expect } from "vitest";
import { DNS_WAIT_MS, fetchProof } from "../../../src/adapters/dns/fetch-proof.js";
import { askForProof } from "../../../src/core/routing/names/ask.js";
import { labelOfHash } from "../../../src/wire/dns/absence.js";
import { parsePayeeName } from "../../../src/wire/dns/payee-name.js";
import { uriInProof } from "../../../src/wire/dns/proof.js";
import { encodeRecords } from "../../../src/wire/dns/records.js";
import { askingScene, URI } from "../../node/names/scene.js";
import { proofRecords, recordOf, serveDns, threeZones } from "../../support/dns.js";
import { manualPage } from "../page.js";
import { trial, triedIn } from "../trial.js";

const { row } = manualPage("start/names.md");
const BOB = recordOf("bob");

function zones(owner = BOB) {
  const { root, shop } = threeZones();
  shop.setText(owner, URI);
  const records = () => proofRecords(root, BOB, Date.now());
  function check(given = records()) {
    const name = { user: "bob", domain: "shop.test" };
    const outcome = uriInProof(encodeRecords(given), name, [root.rootKey], Date.now());
    return outcome.ok ? outcome.value : outcome.error.code;
  }
  return { root, shop, records, check };
}

trial(row("A name; a part between dots"), "is the longest that is read", (characters, part) => {
  const nameOf = (length) => `${"b".repeat(length - 200)}@${"abc.".repeat(49)}com`;
  const isRead = (text) => parsePayeeName(text).ok;
  expect([characters, characters + 1].map(nameOf).map(isRead)).toEqual([true, false]);
  expect([part, part + 1].map((each) => isRead(`${"b".repeat(each)}@a.test`))).toEqual([
    true,
    false,
  ]);
});

trial(row("A proof"), "is the largest that is read", (bytes, count) => {
  const { records, check } = zones();
  const honest = records();
  const filler = (length) => ({ name: ".", type: "NULL", data: Buffer.alloc(length) });
  const room = bytes - encodeRecords([...honest, filler(0)]).length;
  expect([room, room + 1].map((each) => check([...honest, filler(each)]))).toEqual([
    URI,
    "too-large",
  ]);
  const upTo = (total) => [...honest, ...Array(total - honest.length).fill(filler(0))];
  expect([count, count + 1].map((each) => check(upTo(each)))).toEqual([URI, "too-large"]);
});

trial(
  row("Signatures, digests and hashes checked"),
  "ends a proof of false signatures",
  (checks) => {
    const { records, check } = zones();
    const honest = records();
    const rrsig = honest.find(({ type }) => type === "RRSIG");
    const forged = { ...rrsig, data: { ...rrsig.data, inception: rrsig.data.inception - 1 } };
    // The honest chain has six signatures, and a digest for each of its three zones.
    const costing = (total) => check([...Array(total - 9).fill(forged), ...honest]);
    expect([checks, checks + 1].map(costing)).toEqual([URI, "too-costly"]);
  },
);

trial(row("Aliases in a row"), "are followed", (aliases) => {
  function through(count) {
    const { shop, check } = zones("0.shop.test");
    for (let at = 1; at <= count; at++)
      shop.set({
        name: at === count ? BOB : `${at}.shop.test`,
        type: "CNAME",
        data: `${at - 1}.shop.test`,
      });
    return check();
  }
  expect([aliases, aliases + 1].map(through)).toEqual([URI, "too-many-aliases"]);
});

trial(row("Iterations of an NSEC3 hash"), "are worked through", (most) => {
  const { shop, records, check } = zones(recordOf("*"));
  function hashed(iterations) {
    const [salt, nextDomain] = [Buffer.alloc(0), Buffer.alloc(20)];
    const data = { algorithm: 1, flags: 0, iterations, salt, nextDomain, rrtypes: [] };
    const gap = { name: `${labelOfHash(nextDomain)}.shop.test`, type: "NSEC3", data };
    const bare = records().filter(({ type }) => type !== "NSEC");
    return check([...bare, gap, shop.key.sign("shop.test", [gap], Date.now())]);
  }
  expect([most, most + 1].map(hashed)).toEqual([URI, "bare-wildcard"]);
});

trial(row("Zones asked for at a server"), "bound the queries", async (most) => {
  async function below(count) {
    const { root, shop } = zones();
    let zone = shop;
    for (let made = 3; made < count; made++) zone = zone.delegate(`a.${zone.apex}`);
    zone.setText(zone.apex, URI);
    return fetchProof(await serveDns(root), zone.apex);
  }
  expect((await below(most)).length).toBeGreaterThan(0);
  await expect(below(most + 1)).rejects.toThrow(`${most} zones`);
});

triedIn(row("Time for a server"), "adapters/dns/silent-server", "is given up", [DNS_WAIT_MS]);

trial(row("Time for a peer"), "is waited", async (waitMs) => {
  const { story, hub, proofOf, lookUp } = await askingScene();
  function after(delayMs) {
    hub.sim.dns.fetchProof = (domain) =>
      new Promise((resolve) => story.world.schedule.timer(delayMs, () => resolve(proofOf(domain))));
    return lookUp();
  }
  expect(await after(waitMs - 500)).toBe(URI);
  expect(await after(waitMs + 500)).toMatch(/did not answer/);
});

trial(
  row("Queries answered, for all who ask together"),
  "holds in a flood",
  async (burst, perSecond) => {
    const { story, alice, hub, asked } = await askingScene();
    async function flood() {
      await alice.perform((step) => {
        for (let count = 0; count < 2 * burst; count++) askForProof(step, hub.key, BOB);
      });
      await story.wait(2_000);
      return asked.splice(0).length;
    }
    expect(await flood()).toBe(burst);
    expect(Math.abs((await flood()) - 2 * perSecond)).toBeLessThanOrEqual(1);
  },
);
