// Offers, a held payment, a tower and the rest that came after version 1 open whole, and go on.
import { describe, expect, test } from "vitest";
import { readHeaderFile } from "../../src/adapters/chain/servers/headers/header-file.js";
import { eventually } from "../support/nodes.js";
import { aYearOn, copyOf, FIXTURE_NAMES } from "./fixture-copy.js";
import { HELD, shopViewOf } from "./network.js";

describe.each(FIXTURE_NAMES.slice(1))("fixture %s", (name) => {
  aYearOn();

  test("the shop settles what it holds, and its offer is paid again", async () => {
    const { network, read } = copyOf(name, "shop");
    const [tower, shop] = [await network.start("tower"), await network.start("shop")];
    const stored = JSON.parse(read("shop/shop.json"));
    // How far the tower has come is its own news, which it gives when the shop has connected.
    await eventually(async () => expect(await shopViewOf(shop, tower)).toMatchObject(stored));

    const buyer = await network.start("buyer");
    // A copied state may be old, so it settles nothing until its peer has confirmed the channel.
    await eventually(() => shop.run("settle", { preimage: HELD.preimage }));
    const sideOf = async (person, link) => (await person.run("list")).links[link].channels[0];
    await eventually(async () =>
      expect(await sideOf(buyer, "shop")).toMatchObject({ amountRemote: 45_000, state: "open" }),
    );
    const offerFor = (text) => stored.offers.find((each) => each.receipt === text).offer;
    expect(await buyer.run("pay", { url: offerFor("Thé") })).toMatchObject({ status: "committed" });
    expect(await buyer.run("pay", { url: offerFor("Retired") })).toMatchObject({
      status: "cancelled",
    });
    await eventually(async () => expect((await sideOf(shop, "buyer")).amountLocal).toBe(85_000));
    expect([...shop.notices, ...tower.notices].filter((each) => !each.startsWith("Port "))).toEqual(
      [],
    );
  });

  test("the tower punishes a cheat with what it has stored, while the shop is away", async () => {
    const { network, read } = copyOf(name, "shop");
    const [tower, cheat] = [await network.start("tower"), await network.start("cheat")];
    await cheat.run("withdraw", { link: "shop", force: true, riskOldState: true });
    await eventually(async () => {
      await tower.run("mine");
      expect(await cheat.run("history")).toContainEqual(
        expect.objectContaining({ closedBy: "penalty" }),
      );
    });
    const shop = await network.start("shop");
    const { wallet } = JSON.parse(read("shop/shop.json"));
    expect((await shop.run("getbalance")).wallet - wallet).toBeGreaterThan(990_000);
  });

  test("the block headers", () => {
    const { network, chain } = readHeaderFile(copyOf(name).path("regtest.headers"));
    expect([network, chain.height]).toEqual(["regtest", 20]);
  });
});
