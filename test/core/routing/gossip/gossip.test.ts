import { describe, expect, test } from "vitest";
import { toHex } from "../../../../src/base/bytes.js";
import {
  AWAY_MS_MAX,
  ownUpdateOf,
  peerPolicyOf,
  policyInFailure,
} from "../../../../src/core/routing/gossip/channel-updates.js";
import { CHECKS_PER_MINUTE_MAX } from "../../../../src/core/routing/gossip/peer-checks.js";
import { NODE_FEATURES } from "../../../../src/wire/features.js";
import { signatureOn, UNSIGNED } from "../../../../src/wire/gossip/signatures.js";
import { encodeMessage, isGossipMessage } from "../../../../src/wire/messages/messages.js";
import { Story } from "../../../support/story.js";

const DAY_MS = 86_400_000;

const keyOf = (person) => person.sim.config.publicKey;
const idsKnownTo = (person) => [...person.state.graph.channels()].map(({ id }) => id).sort();
const sentOf = (story, kind, since = 0) => story.sent.slice(since).filter((m) => m.kind === kind);
const ownUpdate = (person, link) => person.state.channelGossip.get(person.channel(link).id).ours;

/** What the observer believes that the owner asks for forwarding over the link. */
function policySeen(observer, owner, link) {
  const { ends, policies } = observer.state.graph.channel(owner.channel(link).shortId);
  return policies[ends.findIndex(({ key }) => key === keyOf(owner))];
}

async function announcedLine(names = ["alice", "bob", "carol"]) {
  const story = new Story();
  const people = await story.lightningLine(names);
  await story.mine(5);
  return { story, ...Object.fromEntries(people.map((each) => [each.name, each])) };
}

function resigned(person, update, fields) {
  const changed = { ...update, ...fields };
  return { ...changed, signature: signatureOn(changed, person.sim.config.privateKey) };
}

describe("announcing", () => {
  test("a channel is announced at six confirmations, with both sides' terms", async () => {
    const story = new Story();
    const [alice, bob] = await story.lightningLine(["alice", "bob"]);
    await story.mine(4);
    expect(sentOf(story, "announcement_signatures")).toEqual([]);
    expect(idsKnownTo(alice)).toEqual([]);

    await story.mine();

    for (const person of [alice, bob]) {
      const channel = person.state.graph.channel(alice.channel("bob").shortId);
      expect(channel.capacityMsat).toBe(100_000_000n);
      const terms = { baseMsat: 0n, ppm: 0, marginBlocks: 37, isDisabled: false };
      expect(channel.policies).toMatchObject([terms, terms]);
    }
    expect(alice.state.graph.node(keyOf(bob)).info).toMatchObject({
      alias: "bob",
      features: NODE_FEATURES,
      addresses: [bob.sim.config.endpoint],
    });
    expect(story.logs.join()).not.toContain("Ignored");
    await story.end();
  });

  test("signatures that a disconnect loses are sent again", async () => {
    const story = new Story();
    const [alice, bob] = await story.lightningLine(["alice", "bob"]);
    story.chain.mine(5);
    await story.untilSent(alice, "announcement_signatures");
    story.cut(alice, bob);
    await story.quiet();
    expect(idsKnownTo(bob)).toEqual([]);

    story.heal(alice, bob);
    await story.wait(60_000);
    for (const person of [alice, bob]) expect(idsKnownTo(person)).toHaveLength(1);
  });

  test("forged signatures announce nothing, and get a warning", async () => {
    const story = new Story();
    const [alice, bob] = await story.lightningLine(["alice", "bob"]);
    story.cheat(bob, (message) => {
      if (message.kind !== "announcement_signatures") return isGossipMessage(message) && [];
      return [{ ...message, fundingSignature: message.nodeSignature }];
    });
    await story.mine(5);

    expect(idsKnownTo(alice)).toEqual([]);
    expect(bob.said).toContain("announcement_signatures with a bad signature");
    await alice.pays(bob, 1_000);
  });

  test("a private channel stays private, and its peer still learns its terms", async () => {
    const story = new Story();
    const [alice, bob] = await story.lightningLine(["alice", "bob"]);
    const carol = await story.node("carol");
    await story.channel(bob, carol, 100_000, "lightning");
    for (const [person, link] of [
      [bob, "carol"],
      [carol, "bob"],
    ]) {
      const { id } = person.channel(link);
      await person.perform(({ state }) => state.lightningChannels.update(id, { isPublic: false }));
    }
    await story.mine(8);
    await bob.run("setfee", { link: "carol", base: 7, ppm: 9 });
    await story.quiet();
    await carol.restart();

    const { shortId } = carol.channel("bob");
    expect(peerPolicyOf(carol.state, carol.channel("bob"))).toMatchObject({ baseMsat: 7n, ppm: 9 });
    await story.wait(60_000);
    const aboutIt = story.sent.filter((each) => each.shortId === shortId);
    expect(new Set(aboutIt.map(({ kind }) => kind))).toEqual(new Set(["channel_update"]));
    expect(aboutIt.filter(({ to }) => to === "alice")).toEqual([]);
    for (const person of [alice, bob, carol]) {
      expect(idsKnownTo(person)).toEqual([alice.channel("bob").shortId]);
    }
  });

  test("a funding that a reorganisation moves is announced under its new id alone", async () => {
    const { story, alice, bob } = await announcedLine(["alice", "bob"]);
    const before = alice.channel("bob").shortId;
    story.chain.reorganise(6);
    await story.quiet();
    await story.mine(6);

    expect(alice.channel("bob").shortId).not.toBe(before);
    for (const person of [alice, bob]) {
      expect(idsKnownTo(person)).toEqual([alice.channel("bob").shortId]);
    }
  });

  test("payments cause no gossip, and no write of its records", async () => {
    const { story, alice, carol } = await announcedLine();
    const [since, before] = [story.sent.length, alice.state.channelGossip.all()];
    await alice.pays(carol, 1_000);
    expect(story.sent.slice(since).filter(isGossipMessage)).toEqual([]);
    expect(alice.state.channelGossip.all()[0]).toBe(before[0]);
  });
});

describe("spreading", () => {
  test("every node of a line learns every channel, and each fee, without an echo", async () => {
    const { story, alice, bob, carol, dave } = await announcedLine([
      "alice",
      "bob",
      "carol",
      "dave",
    ]);
    expect(idsKnownTo(alice)).toHaveLength(3);
    for (const person of [bob, carol, dave]) expect(idsKnownTo(person)).toEqual(idsKnownTo(alice));
    expect(alice.state.graph.node(keyOf(dave)).info.alias).toBe("dave");

    const since = story.sent.length;
    await dave.run("setfee", { link: "carol", base: 1_000, ppm: 250 });
    await story.quiet();

    expect(policySeen(alice, dave, "carol")).toMatchObject({ baseMsat: 1_000n, ppm: 250 });
    const ways = sentOf(story, "channel_update", since).map(({ from, to }) => `${from}>${to}`);
    expect([...new Set(ways)]).toEqual(["dave>carol", "carol>bob", "bob>alice"]);
  });

  test("a late joiner with only an IOU channel catches up by queries, and tells no IOU peer", async () => {
    const { story, alice, carol } = await announcedLine();
    const [dave, erin] = [await story.node("dave"), await story.node("erin")];
    await story.channel(dave, erin, 1_000);
    const since = story.sent.length;
    await story.channel(dave, carol, 1_000);

    expect(idsKnownTo(dave)).toEqual(idsKnownTo(alice));
    expect(dave.state.graph.node(keyOf(alice)).info.alias).toBe("alice");
    expect(sentOf(story, "query_short_channel_ids", since)).toMatchObject([{ from: "dave" }]);
    await story.wait(60_000);
    const withErin = story.sent.filter(({ from, to }) => [from, to].includes("erin"));
    expect(withErin.filter(isGossipMessage)).toEqual([]);
    expect(erin.sim.disk.graphBlocks).toBeUndefined();
  });

  test("a node that was away is sent the one update that it missed", async () => {
    const { story, alice, bob, carol } = await announcedLine();
    story.cut(bob, carol);
    await alice.run("setfee", { link: "bob", base: 5, ppm: 0 });
    await story.wait(5_000);
    expect(policySeen(carol, alice, "bob").baseMsat).toBe(0n);

    const since = story.sent.length;
    story.heal(bob, carol);
    await story.wait(60_000);
    expect(policySeen(carol, alice, "bob").baseMsat).toBe(5n);
    expect(sentOf(story, "channel_announcement", since)).toMatchObject([
      { to: "carol", shortId: alice.channel("bob").shortId },
    ]);
  });

  test("a restart keeps the graph, and a lost file is learned again", async () => {
    const { story, alice, bob, carol } = await announcedLine();
    await story.wait(10_000);
    story.cut(alice, bob);
    await alice.restart();
    await story.world.complete(alice.sim.node.graphLoaded());
    expect(idsKnownTo(alice)).toEqual(idsKnownTo(carol));
    expect(policySeen(alice, carol, "bob")).toEqual(policySeen(carol, carol, "bob"));
    expect(alice.state.graph.node(keyOf(carol)).info.alias).toBe("carol");

    alice.crash();
    alice.sim.disk.graphBlocks = undefined;
    await alice.start();
    story.heal(alice, bob);
    await story.wait(60_000);
    expect(idsKnownTo(alice)).toEqual(idsKnownTo(carol));
  });
});

describe("ending", () => {
  test("a closing channel is disabled, and forgotten once it is spent", async () => {
    const { story, alice, bob, carol } = await announcedLine();
    story.chain.isSlow = true;
    void carol.beginWithdrawal("bob");
    await story.quiet();
    expect(policySeen(alice, bob, "carol").isDisabled).toBe(true);

    await story.mine();
    for (const person of [alice, bob, carol]) {
      expect(idsKnownTo(person)).toEqual([alice.channel("bob").shortId]);
    }
    expect(alice.state.graph.node(keyOf(carol))).toBeUndefined();
  });

  test("a short disconnect changes nothing, and a long one disables the channel", async () => {
    const { story, alice, bob, carol } = await announcedLine();
    const before = ownUpdate(bob, "carol");
    story.cut(bob, carol);
    await story.wait(AWAY_MS_MAX / 2);
    story.heal(bob, carol);
    await story.wait(AWAY_MS_MAX);
    expect(ownUpdate(bob, "carol")).toBe(before);

    story.cut(bob, carol);
    await story.wait(AWAY_MS_MAX / 2);
    await bob.restart();
    await story.mine();
    await story.wait(AWAY_MS_MAX / 2 + 1_000);
    expect(policySeen(alice, bob, "carol").isDisabled).toBe(true);

    story.heal(bob, carol);
    await story.wait(AWAY_MS_MAX / 2);
    expect(policySeen(alice, bob, "carol").isDisabled).toBe(false);
  });

  test("own channels are refreshed, so that they outlive two weeks", async () => {
    const { story, alice, bob } = await announcedLine(["alice", "bob"]);
    const since = story.sent.length;
    await story.wait(15 * DAY_MS);

    expect(policySeen(alice, bob, "alice").isDisabled).toBe(false);
    const fromBob = (kind) => sentOf(story, kind, since).filter(({ from }) => from === "bob");
    for (const kind of ["channel_update", "node_announcement"]) {
      expect(new Set(fromBob(kind).map(({ timestamp }) => timestamp)).size).toBe(2);
    }
  });
});

describe("the peer's update", () => {
  test("one that is forged, old, or from the far future is not believed", async () => {
    const { alice, bob } = await announcedLine(["alice", "bob"]);
    const update = ownUpdate(bob, "alice");
    const { timestamp } = update;
    await bob.send(
      "alice",
      { ...update, ppm: 1, timestamp: timestamp + 1 },
      resigned(bob, update, { ppm: 2, timestamp: timestamp - 1 }),
      resigned(bob, update, { ppm: 3, timestamp: timestamp + 2 * 86_400 }),
    );

    expect(peerPolicyOf(alice.state, alice.channel("bob")).ppm).toBe(0);
    expect(policySeen(alice, bob, "alice").ppm).toBe(0);
    expect(bob.said).toContain(`channel_update for ${update.shortId} with a bad signature`);
  });

  test("only so many are verified in a minute", async () => {
    const { story, alice, bob } = await announcedLine(["alice", "bob"]);
    await story.wait(60_000);
    const update = ownUpdate(bob, "alice");
    const forged = { ...update, signature: UNSIGNED, timestamp: update.timestamp + 1 };
    await bob.send("alice", ...Array(200).fill({ ...forged, messageFlags: 3 }));

    expect(sentOf(story, "warning")).toHaveLength(CHECKS_PER_MINUTE_MAX);
    await alice.pays(bob, 1_000);
  });

  test("in a failure it is read with or without its type, and only if it is the node's", async () => {
    const { alice, bob } = await announcedLine(["alice", "bob"]);
    const channel = bob.channel("alice");
    const update = ownUpdateOf(bob.sim, channel, channel.shortId);
    expect(update).toBe(toHex(encodeMessage(ownUpdate(bob, "alice"))));

    for (const form of [update, update.slice(4)]) {
      expect(policyInFailure(form, keyOf(bob), channel.shortId)).toMatchObject({
        marginBlocks: 37,
      });
    }
    expect(policyInFailure(update, keyOf(alice), channel.shortId)).toBeUndefined();
    expect(policyInFailure(update, keyOf(bob), "1x2x3")).toBeUndefined();
    expect(policyInFailure(`${update}00`, keyOf(bob), channel.shortId)).toBeUndefined();
    expect(policyInFailure("0102", keyOf(bob), channel.shortId)).toBeUndefined();
  });
});
