import { describe, expect, test } from "vitest";
import { SUPPLY_MAX_MSAT } from "../../../../src/bitcoin/amount.js";
import { Story, type Person } from "../../../support/story.js";

const HIGHEST_PRICES = 0xffff_ffff;

/** Each path gets its channels, in the direction of the money. Earlier paths have more room. */
async function network(paths: string[], options = {}) {
  const story = new Story();
  const settings = { shop: { hosts: ["MP"] }, ...options };
  const people: Record<string, Person> = {};
  for (const [position, path] of paths.entries()) {
    const names = path.split(" ");
    for (const name of names) people[name] ??= await story.node(name, settings[name]);
    for (const [hop, name] of names.slice(1).entries())
      await story.channel(people[names[hop]], people[name], 900_000 - position * 100_000);
  }
  await story.wait(2_000);

  async function charge(name, link, fee) {
    await people[name].run("setfee", { link, ...fee });
    await story.wait(2_000);
  }
  /** Alice pays the shop. */
  async function paid(amountSat, more?) {
    const start = story.sent.length;
    const { feeMsat } = await people.alice.pays(people.shop, amountSat, more);
    const sent = (kind) => story.sent.slice(start).filter((each) => each.kind === kind);
    return {
      feeMsat: Number(feeMsat),
      through: sent("iou_add")
        .slice(1)
        .map(({ from }) => from)
        .join(" "),
      searches: sent("route_seek").filter(({ from }) => from === "alice").length,
    };
  }
  return { story, people, charge, paid };
}

const DIAMOND = ["alice roomy shop", "alice other shop"];
const BEHIND_HOST = { host: { hosts: ["MP"] }, shop: { external: ["MP"] } };

test("without fees, nobody names a price, and the way with more room is taken", async () => {
  const { story, paid } = await network(DIAMOND);
  expect(await paid(1_000)).toMatchObject({ through: "roomy" });
  expect(story.sent.filter(({ prices }) => prices)).toEqual([]);
});

test("the first search finds the cheaper way, and follows a change of fees two hops off", async () => {
  const { story, charge, paid } = await network(["alice a b shop", "alice x y shop"]);
  await charge("b", "shop", { ppm: 900 });
  await charge("y", "shop", { ppm: 300 });
  expect(await paid(100_000)).toEqual({ feeMsat: 30_000, through: "x y", searches: 1 });
  await charge("b", "shop", { ppm: 100 });
  expect(await paid(100_000)).toEqual({ feeMsat: 10_000, through: "a b", searches: 1 });
  await story.end();
});

test("a small amount goes by the low base fee, and a large one by the low rate", async () => {
  const { charge, paid } = await network(DIAMOND);
  await charge("roomy", "shop", { base: 5_000 });
  await charge("other", "shop", { ppm: 500 });
  expect(await paid(1_000)).toMatchObject({ feeMsat: 500, through: "other" });
  expect(await paid(100_000)).toMatchObject({ feeMsat: 5_000, through: "roomy" });
});

test("the payer's own fee counts for nothing", async () => {
  const { charge, paid } = await network(DIAMOND);
  await charge("alice", "roomy", { ppm: 5_000 });
  expect(await paid(100_000)).toMatchObject({ through: "roomy" });
});

test("the payee's half weighs the fees toward the payee, and not those away from it", async () => {
  const paths = ["alice host roomy shop", "host other shop"];
  const { charge, paid } = await network(paths, BEHIND_HOST);
  await charge("other", "host", { ppm: 5_000 });
  await charge("host", "roomy", { ppm: 500 });
  expect(await paid(100_000)).toMatchObject({ feeMsat: 0, through: "host other" });
  await charge("other", "shop", { ppm: 2_000 });
  expect(await paid(100_000)).toMatchObject({ feeMsat: 50_000, through: "host roomy" });
});

test("the meeting point is chosen by what both halves cost", async () => {
  const { story, charge, paid } = await network(["alice roomy shop", "alice other shop"], {
    roomy: { hosts: ["first"] },
    other: { hosts: ["second"] },
    shop: { external: ["first", "second"] },
  });
  await charge("roomy", "shop", { ppm: 500 });
  expect(await paid(100_000)).toMatchObject({ feeMsat: 0, through: "other" });
  expect(story.sent.filter(({ kind }) => kind === "pay_seek")).toMatchObject([{ meetingPoint: 1 }]);
});

test("a hop more is worth a large saving, but not a small one", async () => {
  const { charge, paid } = await network(["alice near shop", "alice far farther shop"]);
  await charge("far", "farther", { ppm: 400 });
  await charge("near", "shop", { ppm: 500 });
  expect(await paid(100_000)).toMatchObject({ through: "near" });
  await charge("near", "shop", { ppm: 2_000 });
  expect(await paid(100_000)).toMatchObject({ through: "far farther" });
});

test("a dear way is taken where the cheap one lacks the funds", async () => {
  const { people, charge, paid } = await network(DIAMOND);
  await charge("roomy", "shop", { ppm: 5_000 });
  await people.other.pays(people.shop, 790_000);
  expect(await paid(100_000)).toMatchObject({ feeMsat: 500_000, through: "roomy" });
});

test("where the short way is over the limit, the cheaper of the long ways is taken", async () => {
  const { charge, paid } = await network([
    "alice near shop",
    "alice a b c shop",
    "alice x y z shop",
  ]);
  await charge("near", "shop", { ppm: 20_000 });
  await charge("c", "shop", { ppm: 800 });
  await charge("z", "shop", { ppm: 100 });
  expect(await paid(100_000)).toMatchObject({ feeMsat: 10_000, through: "x y z" });
});

describe("a neighbour that names no price, as an old node or a liar does", () => {
  async function withSilentNeighbour(paths, ppm) {
    const scene = await network(paths);
    scene.story.cheat(
      scene.people.roomy,
      (each) => each.prices && [{ ...each, prices: undefined }],
    );
    await scene.charge("roomy", "shop", { ppm });
    return scene;
  }

  test("is passed up for a cheaper one, and then is not asked for a while", async () => {
    const { story, charge, paid } = await withSilentNeighbour(DIAMOND, 9_000);
    await charge("other", "shop", { ppm: 200 });
    expect(await paid(100_000)).toEqual({ feeMsat: 20_000, through: "other", searches: 2 });
    expect(await paid(100_000)).toEqual({ feeMsat: 20_000, through: "other", searches: 1 });
    await story.end();
  });

  test("is paid at once if it is the only way", async () => {
    const { paid } = await withSilentNeighbour(["alice roomy shop"], 9_000);
    expect(await paid(100_000)).toEqual({ feeMsat: 900_000, through: "roomy", searches: 1 });
  });

  test("is paid after all if the cheaper way lacks the funds", async () => {
    const { story, people, paid } = await withSilentNeighbour(DIAMOND, 9_000);
    await people.other.pays(people.shop, 790_000);
    expect(await paid(100_000)).toMatchObject({ feeMsat: 900_000, through: "roomy" });
    await story.end();
  });

  test("gets nothing beyond the limit", async () => {
    const { story, people } = await withSilentNeighbour(["alice roomy shop"], 9_000);
    const url = await people.shop.request(100_000);
    expect((await people.alice.pay(url, { maxFee: 899n })).status).toBe("cancelled");
    expect(story.sent.filter(({ kind }) => kind === "iou_add")).toEqual([]);
    await story.end();
  });
});

test.each([
  ["none", undefined],
  ["too few", []],
  ["nothing", [0n]],
  ["all the money there is", Array(16).fill(SUPPLY_MAX_MSAT)],
])("a payee that names %s as its fees is paid for the true fee", async (_what, feesMsat) => {
  const { story, people, charge, paid } = await network(["alice host shop"], BEHIND_HOST);
  await charge("host", "shop", { ppm: 3_000 });
  story.cheat(people.shop, (each) => each.kind === "pay_offer" && [{ ...each, feesMsat }]);
  expect(await paid(100_000)).toMatchObject({ feeMsat: 300_000 });
  await story.end();
});

test("the highest prices stop no payment, and are kept only with a known way", async () => {
  const { story, people, paid } = await network(["alice host roomy shop"], BEHIND_HOST);
  const { host, roomy, shop } = people;
  const [known] = host.state.announcements.all();
  const unknown = Array.from({ length: 300 }, (_, n) => ({ ...known, name: `${n}`, number: 1 }));
  const announcements = [known, ...unknown].map((each) => ({ ...each, distance: 1 }));
  const prices = Array(320).fill(HIGHEST_PRICES);
  await roomy.send("shop", { kind: "route_announce", announcements, prices });
  const kept = () => [...(shop.state.neighbours.get("roomy").prices?.keys() ?? [])];
  expect(kept()).toEqual([known.id]);
  expect(await paid(100_000)).toMatchObject({ feeMsat: 0 });

  roomy.crash();
  await story.wait(2_000);
  expect(kept()).toEqual([]);
});

test("a change of fee that leaves the rough price as it was is not announced", async () => {
  const { story, charge } = await network(["alice roomy shop"]);
  await charge("roomy", "shop", { ppm: 1_000 });
  const start = story.sent.length;
  await charge("roomy", "shop", { ppm: 1_050 });
  expect(story.sent.slice(start).filter(({ kind }) => kind === "route_announce")).toEqual([]);
});
