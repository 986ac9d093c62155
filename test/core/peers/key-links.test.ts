import { expect, test } from "vitest";
import { bitsOf, featuresOf } from "../../../src/wire/features.js";
import { isAmikoMessage } from "../../../src/wire/messages/messages.js";
import { offerOnion, paysInvoice, shortId } from "../../support/onions.js";
import { Story } from "../../support/story.js";

const linkNames = (person) => person.state.links.all().map(({ name }) => name);
const nameOf = (person) => `node-${person.key.slice(0, 8)}`;

/** Without these bits in their `init`, the nodes take each other for other software. */
function hideBits(story, ...hidden) {
  const without = (features) => featuresOf(bitsOf(features).filter((bit) => !hidden.includes(bit)));
  story.world.tamper = (_from, _to, message) => [
    message.kind === "init" ? { ...message, features: without(message.features) } : message,
  ];
}

async function aliceAndBob(bobsOptions = {}, ...hidden) {
  const story = new Story();
  hideBits(story, ...hidden);
  return {
    story,
    alice: await story.node("alice", { hosts: ["home"] }),
    bob: await story.node("bob", bobsOptions),
  };
}

const KINDS = [
  ["an Amiko Pay node", []],
  ["a standard node", [301]],
];

test.each(KINDS)(
  "connect links to %s, and the link comes back after both restart",
  async (_kind, hidden) => {
    const { story, alice, bob } = await aliceAndBob({}, ...hidden);
    expect(await alice.connect(bob, { name: "bob" })).toEqual({
      link: "bob",
      key: bob.key,
      isAmiko: hidden.length === 0,
    });
    await alice.deposit("bob", 100_000, { type: "lightning" });
    await alice.restart();
    await bob.restart();
    await story.wait(15_000);
    await paysInvoice(alice, await bob.invoice(1_000));
    expect([linkNames(alice), linkNames(bob)]).toEqual([["bob"], [nameOf(alice)]]);
    await story.end();
  },
);

test("a standard node is sent none of Amiko's messages, and no backup unless it offers to keep one", async () => {
  const { story, alice, bob } = await aliceAndBob({}, 301, 43);
  await alice.connect(bob, { name: "bob" });
  await expect(alice.run("deposit", { link: "bob", amountSat: 1_000n })).rejects.toThrow(
    "deposit bob 100000 --type lightning",
  );
  await alice.deposit("bob", 100_000, { type: "lightning" });
  await alice.run("trust", { link: "bob", amountSat: 5n });
  await alice.run("setfee", { link: "bob", base: 5 });
  await paysInvoice(alice, await bob.invoice(1_000));
  await story.end();
  expect(story.sent.filter((each) => isAmikoMessage(each) || each.kind === "peer_storage")).toEqual(
    [],
  );
});

test("a node that has come unasked cannot spend on a promise", async () => {
  const { story, alice, bob } = await aliceAndBob();
  await alice.connect(bob, { name: "bob" });
  await alice.deposit("bob", 100_000);
  expect((await alice.pay(await bob.invoice(1_000))).reason).toContain(
    "lets you owe at most 0 satoshi",
  );
  await bob.run("trust", { link: nameOf(alice), amountSat: 1_000n });
  await story.quiet();
  await paysInvoice(alice, await bob.invoice(1_000));
});

test.each(KINDS)("allowPeers keeps out %s that it does not name", async (_kind, hidden) => {
  const story = new Story();
  hideBits(story, ...hidden);
  const [alice, carol] = [await story.node("alice"), await story.node("carol")];
  const bob = await story.node("bob", { allowedPeers: [carol.key] });
  await expect(alice.connect(bob)).rejects.toThrow(/allowPeers/);
  await carol.connect(bob);
  await story.wait(30_000);
  expect([linkNames(alice), linkNames(bob)]).toEqual([[], [nameOf(carol)]]);
});

test("minChannel turns a smaller channel down, and says so to its funder", async () => {
  const { alice, bob } = await aliceAndBob({ fundingMinSat: 50_000n }, 301);
  await alice.connect(bob, { name: "bob" });
  await expect(
    alice.run("deposit", { link: "bob", amountSat: 49_999n, type: "lightning" }),
  ).rejects.toThrow("no channel under 50,000 satoshi");
  await alice.deposit("bob", 50_000, { type: "lightning" });
});

test("a taproot channel is refused by its name", async () => {
  const { story, alice, bob } = await aliceAndBob();
  await alice.connect(bob, { name: "bob" });
  story.cheat(
    alice,
    (message) => message.kind === "open_channel" && [{ ...message, channelType: featuresOf([80]) }],
  );
  await expect(
    alice.run("deposit", { link: "bob", amountSat: 50_000n, type: "lightning" }),
  ).rejects.toThrow("does not support taproot channels");
});

test("callers without a channel are limited to 100, and leave nothing behind", async () => {
  const { story, alice, bob } = await aliceAndBob({}, 301);
  const guests = [];
  for (let count = 0; count < 100; count++) {
    guests.push(await story.node(`guest-${count}`));
    await guests.at(-1).connect(bob, { name: "bob" });
  }
  await alice.connect(bob, { name: "bob" });
  expect(bob.state.links.size).toBe(100);
  for (const guest of [alice, ...guests])
    expect(await guest.run("disconnect", { link: "bob" })).toMatchObject({ isRemoved: true });
  await story.wait(30_000);
  expect([bob.state.links.size, bob.state.linkStatuses.size]).toEqual([0, 0]);
  await alice.connect(bob);
});

test("a node that cannot be reached leaves no link, and one's own key is refused", async () => {
  const { story, alice, bob } = await aliceAndBob();
  bob.crash();
  await expect(alice.connect(bob)).rejects.toThrow(
    /Could not connect .* Check the key and the address/,
  );
  await expect(alice.connect(alice)).rejects.toThrow("cannot link to itself");
  await story.wait(30_000);
  expect(linkNames(alice)).toEqual([]);
});

test("disconnect keeps a link that has a channel", async () => {
  const { story, alice, bob } = await aliceAndBob({}, 301);
  await alice.connect(bob, { name: "bob" });
  await alice.deposit("bob", 100_000, { type: "lightning" });
  expect(await alice.run("disconnect", { link: "bob" })).toMatchObject({ isRemoved: false });
  await story.end();
});

test("a node that has lost all but its key gets its share back from a standard peer", async () => {
  const { story, alice, bob } = await aliceAndBob({}, 301);
  await alice.connect(bob, { name: "bob" });
  await alice.deposit("bob", 100_000, { type: "lightning" });
  await paysInvoice(alice, await bob.invoice(30_000));
  const beforeSat = bob.walletSat;
  await bob.wipe();
  await story.wait(15_000);
  await story.mineUntil(() => bob.walletSat > beforeSat + 29_000);
});

test("disconnect keeps a link while a lock on another still counts as its disputed payment", async () => {
  const { story, alice, bob } = await aliceAndBob();
  const carol = await story.node("carol");
  await alice.connect(bob, { name: "bob" });
  await alice.deposit("bob", 100_000);
  await bob.run("trust", { link: nameOf(alice), amountSat: 50_000n });
  await story.channel(bob, carol, 100_000, "lightning");
  const { hash, secret } = await carol.invoice(30_000);
  const part = { amountMsat: 10_000_000n, expiryHeight: story.chain.height + 50 };
  await offerOnion(alice, "bob", { ...part, hash, expiryHeight: part.expiryHeight + 200 }, [
    [bob, { ...part, shortChannelId: shortId(bob, "carol") }],
    [carol, { ...part, payment: { secret, totalMsat: 30_000_000n } }],
  ]);
  await alice.withdraw("bob", { force: true });
  const disconnect = () => bob.run("disconnect", { link: nameOf(alice) });
  expect(await disconnect()).toMatchObject({ isRemoved: false });

  await story.end();
  expect(bob.balance("carol")).toBe(100_000);
  expect(await disconnect()).toMatchObject({ isRemoved: true });
});

test("a guest cannot name another host to be called at, by the greeting of a link URL", async () => {
  const { story, alice, bob } = await aliceAndBob();
  const carol = await story.node("carol");
  await alice.connect(bob, { name: "bob" });
  await alice.deposit("bob", 1_000);
  const hello = {
    kind: "link_hello",
    yourName: nameOf(alice),
    myName: "bob",
    callback: carol.sim.config.endpoint,
  };
  story.cheat(alice, ({ kind }) => kind === "link_connect" && [hello]);
  await alice.restart();
  await story.quiet();
  expect(bob.state.links.get(nameOf(alice)).remote).toEqual({
    name: "bob",
    endpoint: alice.sim.config.endpoint,
  });
});

test("a guest that comes back with the backup that it once kept is still a guest", async () => {
  const { story, alice, bob } = await aliceAndBob();
  await alice.connect(bob, { name: "bob" });
  await alice.deposit("bob", 1_000);
  const { blob } = story.sent.findLast(
    ({ from, kind }) => from === "bob" && kind === "peer_storage",
  );
  await alice.withdraw("bob");
  await alice.run("disconnect", { link: "bob" });
  await story.quiet();
  expect(linkNames(bob)).toEqual([]);

  story.cheat(
    alice,
    (message) =>
      message.kind === "link_connect" && [{ kind: "peer_storage_retrieval", blob }, message],
  );
  await alice.connect(bob, { name: "bob" });
  await alice.run("disconnect", { link: "bob" });
  await story.quiet();
  expect(linkNames(bob)).toEqual([]);
});

test("a mistyped address does not replace the one that a link knows", async () => {
  const { story, alice, bob } = await aliceAndBob({}, 301);
  await alice.connect(bob, { name: "bob" });
  await alice.deposit("bob", 100_000, { type: "lightning" });
  const mistyped = { address: { key: bob.key, endpoint: { host: "nowhere", port: 1 } } };
  await alice.run("connect", mistyped);
  bob.crash();
  await story.quiet();
  await expect(alice.run("connect", mistyped)).rejects.toThrow("Could not connect");
  await bob.start();
  await story.end();
});
