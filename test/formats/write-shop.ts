// The part of a fixture that has what version 1 had not:  buyer ── shop, which a tower guards.
import assert from "node:assert/strict";
import { cpSync, mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout } from "node:timers/promises";
import { HeaderChain } from "../../src/adapters/chain/servers/headers/header-chain.js";
import { encodeHeaders } from "../../src/adapters/chain/servers/headers/header-file.js";
import { hashOf, headerFrom } from "../../src/adapters/chain/servers/headers/header.js";
import { NETWORK_RULES } from "../../src/adapters/chain/servers/headers/network-rules.js";
import { REGTEST_GENESIS } from "../fuzz/seeds/servers.js";
import { CONF, FixtureNetwork, HELD, isStored, shopViewOf } from "./network.js";

const HEADERS = 20;

async function start(network, name, more = "") {
  mkdirSync(join(network.root, name), { recursive: true });
  writeFileSync(join(network.root, name, "amikopay.conf"), CONF + more);
  return network.start(name);
}

/** A tower's progress is not in the state, so `node.until` cannot wait for it. */
async function askUntil(isDone) {
  while (!(await isDone())) await setTimeout(40);
}

/** Leaves the folders as a power cut would, while the shop holds a payment. */
async function writeNodes(network, folder) {
  const tower = await start(network, "tower", "\n[tower]\nserve = yes\n");
  const shop = await start(network, "shop");
  let buyer = await start(network, "buyer");
  // So that the chain's file has a stretch of empty blocks.
  await shop.run("mine", { blocks: 1_100 });
  await shop.run("addtower", { address: (await tower.run("towers")).serving.uri });
  const { url } = await shop.run("makelink", { name: "typo" });
  await buyer.run("makelink", { name: "shop", url });
  await buyer.run("deposit", { link: "shop", amount: 1_000_000, type: "lightning" });
  await buyer.node.stop();
  // Once the buyer has paid, this is a state to cheat with.
  cpSync(join(network.root, "buyer"), join(network.root, "cheat"), { recursive: true });
  buyer = await network.start("buyer");

  const { offer } = await shop.run("createoffer", { amount: 40_000, description: "Thé" });
  const retired = await shop.run("createoffer", { amount: 900, description: "Retired" });
  await shop.run("cancel", { id: retired.offer });
  await buyer.node.until((state) => state.sessions.all()[0]?.progress === "live" || undefined);
  assert.equal((await buyer.run("pay", { url: offer })).status, "committed");
  await shop.run("rename", { link: "typo", name: "buyer" });
  await shop.run("makelink", { name: "gone" });
  await shop.run("removelink", { link: "gone" });
  await shop.run("sendonchain", {
    address: (await buyer.run("getnewaddress")).address,
    amount: 7_000,
  });
  await shop.node.act((actions) => actions.addNwcConnection("till", true));

  const held = { amount: 5_000, hold: true, hash: HELD.hash, externalId: "held" };
  const { invoice } = await shop.run("createinvoice", held);
  buyer.run("pay", { url: invoice }).catch(() => {});
  await askUntil(async () => (await shop.run("lookup", { id: "held" })).status === "held");
  await askUntil(async () => (await shop.run("towers")).towers[0].behind === 0);
  const view = await shopViewOf(shop, tower);
  cpSync(network.root, folder, { recursive: true, filter: isStored });
  writeFileSync(join(folder, "shop.json"), `${JSON.stringify(view, null, 2)}\n`);
}

function minedHeaders() {
  const chain = new HeaderChain(NETWORK_RULES.regtest, REGTEST_GENESIS);
  for (let nonce = 0; chain.height < HEADERS; nonce += 1) {
    const fields = { version: 4, bits: 0x207fffff, nonce, time: 1_700_000_000 + nonce };
    const previousHash = hashOf(chain.at(chain.height));
    // About every other nonce has too little work, and is refused.
    chain.offer(chain.height + 1, [
      headerFrom({ ...fields, previousHash, merkleRoot: previousHash }),
    ]);
  }
  return encodeHeaders("regtest", chain);
}

export async function writeShop(scratch, fixture) {
  const network = new FixtureNetwork(scratch);
  await writeNodes(network, join(fixture, "shop")).finally(network.stop);
  writeFileSync(join(fixture, "regtest.headers"), minedHeaders());
}
