import { expect, test } from "vitest";
import { valueOrThrow } from "../../../src/base/errors.js";
import { parseUrl } from "../../../src/wire/urls.js";
import { Story, type Person } from "../../support/story.js";

const remove = (person: Person, link: string) => person.run("removelink", { link });
const refusalOf = (person: Person, link: string) => remove(person, link).then(undefined, (e) => e);

async function pair(type = "iou") {
  const story = new Story();
  const options = { types: [type], allowBareLinks: true };
  const [alice, bob] = await story.line(["alice", "bob"], 100_000, options);
  await alice.pays(bob, 30_000);
  return { story, alice, bob };
}

test("a debtor cannot remove the link to shed her debt, nor a creditor lose his claim", async () => {
  const { story, alice, bob } = await pair();
  expect(await refusalOf(alice, "bob")).toMatchObject({
    code: "link-holds-channel",
    message: expect.stringMatching(/not removed.*you owe 30,000 satoshi.*: withdraw bob 0$/),
  });
  expect((await refusalOf(bob, "alice")).message).toMatch(/you are owed 30,000.*withdraw alice 0$/);

  // Forcing does not make the debtor pay, so the claim must stay.
  story.cut(alice, bob);
  await story.wait(100_000);
  await bob.withdraw("alice", { force: true });
  expect((await refusalOf(bob, "alice")).code).toBe("link-channel-closing");
  story.heal(alice, bob);
  await story.wait(30_000);
  expect(alice.payouts).toEqual([30_000]);
  await story.mine(6);
  await story.end();
  expect(await remove(bob, "alice")).toMatchObject({ isRemoved: true });
});

test("a link with a lock on it stays, and the payment ends as it would have", async () => {
  const story = new Story();
  const [alice, bob, carol] = await story.line(["alice", "bob", "carol"]);
  const paying = alice.beginPaying(await carol.request(30_000));
  await story.untilSent(carol, "iou_settle");
  expect((await refusalOf(bob, "alice")).code).toBe("link-holds-lock");
  expect(await story.world.complete(paying)).toMatchObject({ status: "committed" });
  await story.end();
});

test("a Lightning channel is guarded until no reorganisation can undo its close", async () => {
  const { story, alice, bob } = await pair("lightning");
  expect((await refusalOf(bob, "alice")).message).toMatch(/holds 30,000 satoshi of yours/);
  await alice.withdraw("bob");
  await story.mine(6);
  const { code, message } = await refusalOf(bob, "alice");
  expect(code).toBe("link-close-not-final");
  const blocks = Number(/in (\d+) blocks/.exec(message)[1]);
  await story.mine(blocks - 1);
  expect((await refusalOf(bob, "alice")).message).toMatch(/in 1 block\./);
  await story.mine(1);
  await remove(bob, "alice");

  // Alice still keeps Bob's backup of the link, and shows it at each call.
  expect(alice.state.peerBlobs.size).toBe(1);
  await bob.restart();
  await story.wait(60_000);
  expect(await bob.run("links")).toEqual([]);
  expect(bob.said).not.toMatch(/recovered|may be old|is old/i);
  expect((await alice.run("links"))[0].problem).toMatch(/removelink/);
});

test("a debt that was paid by force leaves history whole when the peer never returns", async () => {
  const { story, alice, bob } = await pair();
  const walletSat = alice.walletSat;
  bob.crash();
  await story.wait(100_000);
  await alice.withdraw("bob", { force: true });
  await story.mine(6);
  await remove(alice, "bob");
  await story.quiet();
  const changeMsat = (await alice.run("history")).reduce(
    (total, entry) => total + Number(entry.changeMsat),
    0,
  );
  expect(alice.payouts).toEqual([30_000]);
  expect(changeMsat / 1_000).toBe(alice.walletSat - walletSat);
  expect([alice.state.links.size, alice.state.channels.size]).toEqual([0, 0]);
});

test("a new link of the same name gets neither the old peer nor its history", async () => {
  const { story, alice, bob } = await pair();
  await bob.withdraw("alice");
  await story.mine(6);
  // Bob made his end from Alice's URL, so Alice calls him without a secret.
  await remove(bob, "alice");
  const { url } = await bob.run("makelink", { name: "alice" });
  await story.wait(60_000);
  expect((await bob.run("links"))[0].state).toBe("unused");

  const other = await story.node("other");
  await other.run("makelink", { name: "bob", url: valueOrThrow(parseUrl(url, "amikolink")) });
  await story.quiet();
  await bob.run("rename", { link: "alice", name: "other" });
  expect(await bob.run("links")).toMatchObject([{ name: "other", state: "up" }]);
  expect(new Set((await bob.run("history")).map(({ link }) => link))).toEqual(new Set(["alice"]));
  await remove(alice, "bob");
  await story.end();
});

test("requests that are tied to the link are cancelled with it, after a question", async () => {
  const story = new Story();
  const [alice, bob] = [await story.node("alice"), await story.node("bob", { hosts: ["MP"] })];
  await story.link(alice, bob);
  await bob.request(10, { link: "alice" });
  await bob.request(20);
  expect(await bob.run("removelink", { link: "alice" }, async () => false)).toMatchObject({
    isRemoved: false,
  });
  expect([bob.state.links.size, bob.state.requests.size]).toEqual([1, 2]);
  expect(await remove(bob, "alice")).toMatchObject({ isRemoved: true, cancelledRequests: 1 });
  expect(bob.state.requests.all().map(({ amountMsat }) => amountMsat)).toEqual([20_000n]);
  expect(bob.said).toMatch(/you removed it/);
});

test("a link that is removed on an old state comes back, with the money that its peer shows", async () => {
  const story = new Story();
  const [alice, bob] = [await story.node("alice"), await story.node("bob", { hosts: ["MP"] })];
  await story.link(alice, bob);
  const restore = bob.backUp({ isRestored: true, withHistory: true, mark: "lost" });
  await alice.deposit("bob", 100_000);
  await alice.pays(bob, 30_000);
  alice.crash();
  await restore();
  await story.wait(3_600_000);
  expect(await remove(bob, "alice")).toMatchObject({ isRemoved: true });
  await alice.start();
  await story.wait(30_000);
  expect((await refusalOf(bob, "alice")).message).toMatch(/you are owed 30,000/);
});

test("a meeting point that is removed is forgotten by the network, and can be made again", async () => {
  const story = new Story();
  const [alice, bob, carol] = await story.line(["alice", "bob", "carol"]);
  await story.wait(1_000);
  const url = await carol.request(1_000);
  const heardOf = async () => (await alice.run("list")).announcedMeetingPoints.map(({ ID }) => ID);
  expect(await heardOf()).toEqual(["MP"]);

  expect(await carol.run("removemeetingpoint", { name: "MP" })).toEqual({
    ...{ ID: "MP", left: 0, openRequests: 1 },
  });
  await story.wait(10_000);
  expect(await heardOf()).toEqual([]);
  await carol.restart();
  await story.wait(20_000);
  expect((await carol.run("list")).meetingPoints).toEqual({});

  await carol.run("makemeetingpoint", { name: "MP" });
  await story.wait(10_000);
  expect(await heardOf()).toEqual(["MP"]);
  expect(await alice.pay(url)).toMatchObject({ status: "committed" });
  expect(bob.balance()).toBe(100_000);
  await story.end();
});
