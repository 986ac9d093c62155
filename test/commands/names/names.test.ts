import { appendFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { recordOf, serveDns, threeZones } from "../../support/dns.js";
import { startLab } from "../../support/lab.js";

const CAROL = recordOf("carol");

function configure(lab, name, lines) {
  appendFileSync(
    join(lab.nodes.get(name).folder, "amikopay.conf"),
    `\n[names]\n${lines.join("\n")}\n`,
  );
  return lab.nodes
    .get(name)
    .stop()
    .then(() => lab.nodes.get(name).start());
}

/** A lab in which Alice looks names up in a zone that the test writes. */
async function withZone() {
  const made = await startLab();
  const { root, shop } = threeZones();
  const dns = { queries: 0, change: (answer) => answer };
  const { port } = await serveDns((domain, type) => {
    if (type === "TXT") dns.queries += 1;
    return dns.change(root.resolve(domain, type, Date.now()));
  });
  const { keyTag, digest } = root.rootKey;
  await configure(made.lab, "alice", [
    `dnsServer = localhost:${port}`,
    `testRoot = ${keyTag} 13 2 ${digest}`,
  ]);
  async function publishOffer(terms = "any", node = "carol") {
    const { dnsRecord } = await made.json(`${node} createoffer ${terms} --name ₿Carol@shop.test`);
    const [, owner, strings] = /^(\S+)\. \d+ IN TXT "(.*)"$/.exec(dnsRecord);
    shop.set({ name: owner, type: "TXT", data: strings.split('" "') });
  }
  const spent = async () => 100_000 - (await made.balances()).alice;
  return { ...made, shop, dns, publishOffer, spent };
}

test("in a lab every node has a name, which both sides' history shows", async () => {
  const { type, json, refusal, balances } = await startLab();
  expect(await type("alice pay carol@lab.test 500 --yes")).toContain("₿carol@lab.test");
  await type("alice pay ₿CAROL@Lab.Test 300 --yes");
  expect(await balances()).toMatchObject({ alice: 99_200, carol: 800 });
  expect(await json("carol offers")).toHaveLength(1);
  for (const node of ["alice", "carol"])
    expect(await type(`${node} history 1`)).toContain("carol@lab.test");
  expect(await json("bob parseinvoice carol@lab.test")).toMatchObject({
    name: "carol@lab.test",
    payable: { offerId: (await json("carol offers"))[0].id },
  });
  expect(await refusal("alice pay dave@lab.test 500 --yes")).toContain("carol@lab.test");
  expect(await refusal("alice pay 500 to carol@lab.test")).toContain("pay carol@lab.test 500");
  await type("stop bob");
  expect(await refusal("alice pay bob@lab.test 500 --yes")).toMatch(/bob is stopped/);
});

test("a name is paid by a peer's proof", async () => {
  const { lab, type, refusal, balances } = await startLab();
  await configure(lab, "alice", ["dnsPeer = bob"]);
  await type("alice pay carol@lab.test 500 --yes");
  await type("stop bob");
  expect(await refusal("alice pay carol@lab.test 500 --yes")).toMatch(/dnsPeer/);
  expect(await balances()).toMatchObject({ carol: 500 });
});

test("a published offer is paid at its price with one lookup, and not once it is forged", async () => {
  const { type, json, refusal, dns, publishOffer, spent } = await withZone();
  await publishOffer("700 Coffee");
  await type("alice pay carol@shop.test --yes");
  expect([await spent(), dns.queries]).toEqual([700, 1]);

  const { offer } = await json("bob createoffer 700 Coffee");
  const data = `bitcoin:?lno=${offer}`.match(/.{1,255}/g);
  dns.change = (answer) => ({
    ...answer,
    answers: answer.answers.map((each) => (each.type === "TXT" ? { ...each, data } : each)),
  });
  expect(await refusal("alice pay carol@shop.test --yes")).toMatch(/forged/);
  expect(await spent()).toBe(700);
});

test("a repeat pays nothing, though the record has changed or is gone", async () => {
  const { json, refusal, shop, publishOffer, spent } = await withZone();
  const line = "alice pay carol@shop.test 500 --external-id rent --yes";
  await publishOffer();
  const { id } = await json(`${line} --no-wait`);
  const repeat = { id, status: "committed", isRepeat: true, paidName: "carol@shop.test" };
  expect(await json(line)).toMatchObject(repeat);
  await publishOffer("any", "bob");
  expect(await json(line)).toMatchObject(repeat);
  shop.remove(CAROL, "TXT");
  expect(await json(line.replace(" 500", ""))).toMatchObject(repeat);
  expect(await refusal(line.replace("500", "600"))).toMatch(/500/);
  expect(await refusal(line.replace("carol", "dave"))).toMatch(/external id/);
  expect(await spent()).toBe(500);
});

test("repeats at the same moment pay once", async () => {
  const { lab, publishOffer, spent } = await withZone();
  await publishOffer();
  const order = { url: "carol@shop.test", amount: 500, externalId: "rent" };
  const paid = await Promise.all([1, 2, 3].map(() => lab.nodes.get("alice").call("pay", order)));
  expect(new Set(paid.map(({ id }) => id)).size).toBe(1);
  expect(await spent()).toBe(500);
});

test("an invoice in a record is paid once, at its own amount, unless an offer is beside it", async () => {
  const { type, json, refusal, shop, spent } = await withZone();
  const { invoice } = await json("carol createinvoice 400");
  const { offer } = await json("carol createoffer 30");
  shop.setText(CAROL, `bitcoin:?lightning=${invoice}&lno=${offer}`);
  await type("alice pay carol@shop.test --yes");
  expect(await spent()).toBe(30);

  shop.setText(CAROL, `bitcoin:?lightning=${invoice}&lno=lno1broken`);
  expect(await refusal("alice pay carol@shop.test 50 --yes")).toMatch(/400/);
  expect(await type("alice pay carol@shop.test --yes")).toContain("₿carol@shop.test");
  expect(await type("alice history 1")).toMatch(/400.*carol@shop\.test/s);
  expect(await refusal("alice pay carol@shop.test --yes")).toMatch(/already/);
  expect(await spent()).toBe(430);
});

test("an address in a record is paid only by sendonchain", async () => {
  const { lab, type, json, refusal, shop, publishOffer } = await withZone();
  const { address } = await json("carol getnewaddress");
  shop.setText(CAROL, `BITCOIN:?BCRT=${address}`);
  expect(await refusal("alice pay carol@shop.test 5000 --yes")).toContain(
    "sendonchain carol@shop.test",
  );
  const paying = lab.nodes.get("alice").call("pay", { url: "carol@shop.test", amount: 5_000 });
  await expect(paying).rejects.toMatchObject({ code: "name-not-payable" });
  expect(await type("alice parseinvoice carol@shop.test")).toContain(address);
  const said = await type("alice sendonchain carol@shop.test 5000 --yes");
  for (const shown of [address, "₿carol@shop.test"]) expect(said).toContain(shown);
  await publishOffer();
  expect(await refusal("alice sendonchain carol@shop.test 5000 --yes")).toContain(
    "pay carol@shop.test",
  );
});

test("a record's text stays text, and what it requires is not ignored", async () => {
  const { type, json, refusal, shop } = await withZone();
  shop.setText(CAROL, "bitcoin:a\x1b[2Jb");
  expect(await type("alice parseinvoice carol@shop.test")).toContain("a\\u001b[2Jb");
  shop.setText(CAROL, `bitcoin:?req-x=1&lno=${(await json("carol createoffer 30")).offer}`);
  expect(await refusal("alice pay carol@shop.test --yes")).toContain("req-x");
});
