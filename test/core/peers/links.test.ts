import { describe, expect, test } from "vitest";
import { valueOrThrow } from "../../../src/base/errors.js";
import { onEvent } from "../../../src/core/api/dispatch.js";
import { initFor } from "../../../src/wire/messages/init.js";
import { parseUrl } from "../../../src/wire/urls.js";
import { Story } from "../../support/story.js";

const isUp = (person, link) => person.state.linkStatuses.get(link).connectionId !== undefined;

async function offerLink(person, name) {
  return valueOrThrow(parseUrl((await person.run("makelink", { name })).url, "amikolink"));
}

describe("a link", () => {
  test("returns on one connection after either side restarts, or both", async () => {
    for (let seed = 0; seed < 30; seed += 1) {
      const story = new Story(seed);
      const [alice, bob] = await story.line(["alice", "bob"]);
      const { world } = story;
      world.delays.wireMs = () => world.random.between(1, 300);

      for (const restarting of [[alice], [bob], [alice, bob]]) {
        for (const person of restarting) person.crash();
        await story.wait(world.random.between(0, 30_000));
        await world.complete(Promise.all(restarting.map((person) => person.sim.start())));
        await story.wait(15_000);
        expect([isUp(alice, "bob"), isUp(bob, "alice")]).toEqual([true, true]);
        expect([alice.state.connections.size, bob.state.connections.size]).toEqual([1, 1]);
        await alice.pays(bob, 10);
      }
    }
  });

  test.each(["alice", "bob"])("survives crossed dials when %s's welcome is late", async (slow) => {
    const story = new Story();
    const [alice, bob] = await story.lightningLine(["alice", "bob"]);
    const { world, sent } = story;
    const isSlowWelcome = ({ from, kind }) => from === slow && kind === "link_welcome";
    const hellosTo = (name) => sent.filter(({ to, kind }) => to === name && kind === "link_hello");
    for (const person of [alice, bob]) person.crash();
    sent.length = 0;
    // The lower key says hello last, so that both dials are welcomed.
    const [low] = [alice, bob].toSorted((a, b) =>
      a.sim.config.publicKey < b.sim.config.publicKey ? -1 : 1,
    );
    world.delays.wireMs = () => {
      const last = sent.at(-1) ?? {};
      if (isSlowWelcome(last)) return 7_000;
      return last.kind === "link_hello" && last.from === low.name ? 150 : 100;
    };
    await world.complete(Promise.all([alice.sim.start(), bob.sim.start()]));
    await story.wait(15_000);

    expect(sent.filter(({ kind }) => kind === "link_welcome")).toHaveLength(2);
    expect([hellosTo("alice").length, hellosTo("bob").length]).toEqual([1, 1]);
    await alice.pays(bob, 10);
  });

  test("is made while the peer is down, and connects when it comes up", async () => {
    const story = new Story();
    const [alice, bob] = [await story.node("alice"), await story.node("bob")];
    const url = await offerLink(alice, "bob");
    alice.crash();

    expect(await bob.run("makelink", { name: "alice", url })).toMatchObject({ connected: false });
    await story.wait(3_600_000);
    await alice.start();
    await story.wait(11_000);
    expect(isUp(alice, "bob")).toBe(true);
  });

  test("belongs to the first peer that shows its secret", async () => {
    const story = new Story();
    const [alice, bob, eve] = [
      await story.node("alice"),
      await story.node("bob"),
      await story.node("eve"),
    ];
    const url = await offerLink(alice, "bob");
    await bob.run("makelink", { name: "alice", url });

    await expect(eve.run("makelink", { name: "alice", url })).rejects.toThrow(/used already/);
    expect(alice.state.links.get("bob").peerKey).toBe(bob.sim.config.publicKey);
    expect(isUp(alice, "bob")).toBe(true);
    expect(eve.state.links.size).toBe(0);
  });

  test("is refused to a stranger who knows only its name", async () => {
    const story = new Story();
    const [alice, eve] = [await story.node("alice"), await story.node("eve")];
    const url = await offerLink(alice, "bob");
    const guessed = { ...url, access: { ...url.access, secret: "00".repeat(16) } };

    await expect(eve.run("makelink", { name: "a", url: guessed })).rejects.toThrow(/no such link/);
    const bare = { ...url, access: undefined };
    await expect(eve.run("makelink", { name: "a", url: bare })).rejects.toThrow(/whole URL/);
    expect(alice.state.links.get("bob").peerKey).toBeUndefined();
  });

  test("takes a bare URL from another machine where the settings allow it", async () => {
    const story = new Story();
    const [alice, bob] = [
      await story.node("alice", { allowBareLinks: true }),
      await story.node("bob"),
    ];
    const url = { ...(await offerLink(alice, "bob")), access: undefined };

    expect(await bob.run("makelink", { name: "alice", url })).toMatchObject({ connected: true });
    expect(bob.state.links.get("alice").peerKey).toBe(alice.sim.config.publicKey);
  });

  test("that was made from a URL cannot be claimed with its own", async () => {
    const story = new Story();
    const [alice, bob, eve] = [
      await story.node("alice"),
      await story.node("bob"),
      await story.node("eve"),
    ];
    const url = await offerLink(alice, "bob");
    alice.crash();
    const made = await bob.run("makelink", { name: "alice", url });

    const bobs = valueOrThrow(parseUrl(made.url, "amikolink"));
    await expect(eve.run("makelink", { name: "bob", url: bobs })).rejects.toThrow(/no such link/);
  });

  test("to oneself is refused as such, with or without the key in the URL", async () => {
    const alice = await new Story().node("alice");
    const url = await offerLink(alice, "loop");
    for (const each of [url, { ...url, access: undefined }]) {
      await expect(alice.run("makelink", { name: "me", url: each })).rejects.toThrow(/to itself/);
    }
    expect(alice.state.links.size).toBe(1);
  });

  test("stays down while the peer is on another chain, and says so", async () => {
    const story = new Story();
    const [alice, bob] = await story.line(["alice", "bob"]);
    story.cheat(
      bob,
      ({ kind }) => kind === "init" && [{ kind, ...initFor({ network: "signet" }) }],
    );
    await bob.restart();
    await story.wait(30_000);

    expect(isUp(alice, "bob")).toBe(false);
    expect(alice.state.linkStatuses.get("bob").problem).toMatch(
      /on signet, and this node on regtest/,
    );
  });
});

describe("a caller", () => {
  async function calledNode() {
    const story = new Story();
    const [alice, bob] = await story.line(["alice", "bob"]);
    const tell = (event) =>
      alice.perform((step) => onEvent(step, { connectionId: "in-x", ...event }));
    await tell({ kind: "connected", remoteKey: "02".repeat(33), remoteHost: "elsewhere" });
    expect(alice.state.connections.size).toBe(2);
    return { story, alice, bob, tell };
  }

  test("that never says what it wants is dropped", async () => {
    const { story, alice } = await calledNode();
    await story.wait(10_001);
    expect(alice.state.connections.size).toBe(1);
  });

  test.each([
    ["a cut-off message", "0010"],
    ["an unknown even type", "7000"],
    ["a message before init", "a7fb"],
  ])("that sends %s is dropped, and links go on", async (_what, hex) => {
    const { alice, bob, tell } = await calledNode();
    await tell({ kind: "received", bytes: Buffer.from(hex, "hex") });
    expect(alice.state.connections.size).toBe(1);
    await alice.pays(bob, 10);
  });
});

test("a peer that keeps calling and hanging up does not flood the prompt", async () => {
  const story = new Story();
  const [alice, bob] = await story.line(["alice", "bob"]);
  for (let round = 0; round < 40; round += 1) {
    await bob.restart();
    await story.quiet();
  }
  expect(alice.said.match(/It comes back by itself/g)).toHaveLength(10);
  await alice.pays(bob, 10);
});
