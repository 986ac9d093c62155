import { expect, test } from "vitest";
import { formatUrl } from "../../../src/wire/urls.js";
import { Story } from "../../support/story.js";

const typed = (url) => ({ id: formatUrl(url) });

/** A request for one satoshi, under an id of the payee's choosing. */
async function requestNamed(payee, name) {
  const url = await payee.request(1);
  await payee.perform(({ state }) => {
    state.requests.put(name, { ...state.requests.get(url.name), id: name });
    state.requests.delete(url.name);
  });
  return { ...url, name };
}

async function shopBetweenTwo() {
  const story = new Story();
  const shop = await story.node("shop", { hosts: ["MP"] });
  const [bob, mallory] = [await story.node("bob"), await story.node("mallory")];
  for (const peer of [bob, mallory]) {
    await peer.run("makemeetingpoint", { name: peer.name });
    await story.channel(shop, peer, 100_000);
    await peer.deposit("shop", 100_000);
  }
  return { story, shop, bob, mallory };
}

test("a payee's choice of id does not make a shop's order look paid", async () => {
  const { shop, mallory } = await shopBetweenTwo();
  const { name } = await shop.request(5_000, { externalId: "order-17" });
  for (const id of [name, "order17", "order18"]) await shop.pay(await requestNamed(mallory, id));
  for (const id of [name, "order-17"])
    expect(await shop.run("lookup", { id })).toMatchObject({ type: "received", status: "open" });
  await expect(shop.run("lookup", { id: "order-18" })).rejects.toThrow("knows no payment");
});

test("one payee's id does not stand for another's", async () => {
  const { shop, bob, mallory } = await shopBetweenTwo();
  const url = await bob.request(700);
  const copy = await requestNamed(mallory, url.name);
  await shop.pay(copy, { externalId: "x" });
  await expect(shop.run("lookup", typed(url))).rejects.toThrow("knows no payment");
  await expect(shop.pay(url, { externalId: "x" })).rejects.toThrow(
    "something else has that external id",
  );
  expect(await shop.pay(url)).toMatchObject({ status: "committed", amount: 700 });
  expect(await shop.run("lookup", typed(copy))).toMatchObject({ amount: 1 });
  await expect(shop.pay(copy)).rejects.toThrow("paid already");
});

test("another node's URL does not stand for a request of ours", async () => {
  const { shop, mallory } = await shopBetweenTwo();
  const url = await shop.request(700);
  const copy = await requestNamed(mallory, url.name);
  await expect(shop.run("cancel", typed(copy))).rejects.toThrow("has no request");
  await mallory.pay(url);
  await expect(shop.run("lookup", typed(copy))).rejects.toThrow("knows no payment");
  expect(await shop.run("lookup", typed(url))).toMatchObject({ status: "committed" });
});

test("a cancel by the hash of a failed attempt takes the request back", async () => {
  const { story, shop, bob } = await shopBetweenTwo();
  const url = await shop.request(700);
  bob.beginPaying(url);
  await story.untilSent(shop, "pay_hash");
  await bob.restart();
  await story.end();
  expect(await shop.run("cancel", { id: shop.log[0].hash })).toMatchObject({ status: "cancelled" });
  expect(await shop.run("requests")).toEqual([]);
});

test("a paid external id is not asked for again, though it is another request's id", async () => {
  const { shop, bob } = await shopBetweenTwo();
  const externalId = (await shop.request(1)).name;
  await bob.pay(await shop.request(700, { externalId }));
  await expect(shop.request(700, { externalId })).rejects.toThrow("paid already");
});
