// Onion messages and blinded paths.
import { expect } from "vitest";
import { targetOfPaths } from "../../../src/core/routing/blinded/target.js";
import { sendMessage } from "../../../src/core/routing/messages/send.js";
import { blindPath } from "../../../src/wire/blinding/blinding.js";
import { sealMessage } from "../../../src/wire/blinding/onion-message.js";
import { collect, note, sendNote } from "../../support/messages.js";
import { offerOf, paysOffer } from "../../support/offers.js";
import { Story } from "../../support/story.js";
import { manualPage } from "../page.js";
import { expectToGoOn, idOf, line, MARGIN_MS, namesOf, switchboard, times } from "../scenes.js";
import { trial } from "../trial.js";

const { row } = manualPage("reference/limits.md");
const SESSION_KEY = "41".repeat(32);

function messageTo({ key }, { bytes = 1, hops = 1 } = {}) {
  const plain = times(hops, (hop) => ({ key, data: hop < hops - 1 ? { nextKey: key } : {} }));
  const path = blindPath(plain, SESSION_KEY);
  const onion = sealMessage(path.hops, { content: note("ee".repeat(bytes)) }, SESSION_KEY).value;
  return { kind: "onion_message", pathKey: path.pathKey, onion };
}

/** Everything arrives at once, so that no allowance refills meanwhile. */
function withoutDelays({ world }) {
  world.delays.wireMs = world.delays.diskMs = () => 0;
}

/** How many of these arrive. */
async function taken(story, arrived, send, message, count) {
  arrived.length = 0;
  await send(...times(count, () => message));
  await story.wait(0);
  return arrived.length;
}

trial(
  row("Onion messages on a link"),
  "the rest are dropped, and payments go on",
  async (burst, perSecond, unit) => {
    const { story, alice, bob } = await line();
    withoutDelays(story);
    const [arrived, message] = [collect("messageArrived"), messageTo(bob)];
    const send = (...messages) => alice.send("bob", ...messages);
    expect(await taken(story, arrived, send, message, burst + 1)).toBe(burst);
    await alice.pays(bob, 100);
    await story.wait(1_000);
    expect(await taken(story, arrived, send, message, perSecond + 5)).toBe(perSecond);
    await story.wait(1_000);
    const large = messageTo(bob, { bytes: 2_000 });
    const units = Math.ceil(large.onion.length / 2 / unit);
    expect(await taken(story, arrived, send, large, perSecond)).toBe(Math.floor(perSecond / units));
    await expectToGoOn(alice, bob);
  },
);

trial(
  row("Onion messages of a stranger; of all strangers"),
  "the rest are dropped, and a link's are not",
  async (burst, perSecond, sharedBurst, sharedPerSecond) => {
    const { story, alice, bob } = await line();
    withoutDelays(story);
    const [arrived, message, call] = [
      collect("messageArrived"),
      messageTo(bob),
      switchboard(story),
    ];
    const calls = times(sharedBurst / burst + 1, () => call(bob));
    await story.quiet();
    const by =
      (senders) =>
      async (...messages) => {
        for (const { send } of senders) messages.forEach(send);
        await story.quiet();
      };
    const first = by(calls.slice(0, 1));
    expect(await taken(story, arrived, first, message, burst + 1)).toBe(burst);
    await story.wait(1_000);
    expect(await taken(story, arrived, first, message, perSecond + 1)).toBe(perSecond);
    await story.wait(6_000);
    expect(await taken(story, arrived, by(calls), message, burst)).toBe(sharedBurst);
    await story.wait(1_000);
    const fresh = times(4, () => call(bob));
    await story.quiet();
    expect(await taken(story, arrived, by(fresh), message, burst)).toBe(sharedPerSecond);
    expect(await taken(story, arrived, (each) => alice.send("bob", each), message, 1)).toBe(1);
    await expectToGoOn(alice, bob);
  },
);

trial(
  row("Hops in a row at this node, in a message's path"),
  "one with more is dropped",
  async (hopsMax) => {
    const { alice, bob } = await line();
    const arrived = collect("messageArrived");
    await alice.send("bob", messageTo(bob, { hops: hopsMax + 1 }));
    expect(arrived).toEqual([]);
    await alice.send("bob", messageTo(bob, { hops: hopsMax }));
    expect(arrived).toHaveLength(1);
  },
);

trial(row("Blinded paths of one invoice"), "later ones are not used", async (pathsMax) => {
  const { alice, bob } = await line();
  const path = blindPath([{ key: bob.key, data: {} }], SESSION_KEY);
  const payInfo = {
    baseMsat: 0n,
    ppm: 0,
    marginBlocks: 50,
    minMsat: 1n,
    maxMsat: 9n,
    features: "",
  };
  const paths = times(pathsMax + 1, () => ({ path, payInfo }));
  const payee = { payeeKey: bob.key, amountMsat: 1n, hash: idOf(1), paths, mayBeSplit: true };
  expect((await alice.perform((step) => targetOfPaths(step, payee))).hints).toHaveLength(pathsMax);
});

const LEAD_IN = row("A search for a lead-in");

trial(LEAD_IN, "it goes no further", async (forwardersMax) => {
  // Besides the forwarders: the payer, the introduction node, the payee, and one too many.
  const { story, people } = await line(namesOf(forwardersMax + 4), { marginBlocks: 1 });
  const offer = await offerOf(people.at(-1), 100);
  expect(await people[0].pay(offer)).toMatchObject({ code: "offer-unreachable" });
  await paysOffer(people[1], offer);
  await story.end();
});

trial(LEAD_IN, "a silent peer is not waited for", async (_forwardersMax, waitMs) => {
  const { story, alice, bob, carol } = await line(["alice", "bob", "carol"]);
  const undelivered = collect("messageUndelivered");
  story.cheat(bob, ({ kind }) => kind === "lead_answer" && []);
  await sendNote(alice, carol.key);
  await story.wait(waitMs - MARGIN_MS);
  expect(undelivered).toEqual([]);
  await story.wait(2 * MARGIN_MS);
  expect(undelivered).toHaveLength(1);
});

trial(LEAD_IN, "no more are remembered", async (_forwardersMax, _waitMs, searchesMax) => {
  const { story, alice, bob, carol } = await line(["alice", "bob", "carol"]);
  const goal = { key: SESSION_KEY.padStart(66, "02"), pathKey: carol.key, amountMsat: 0n };
  await bob.perform(({ state }) => {
    for (let id = 1; id < searchesMax; id++)
      state.leadInSearches.put(`${id}`, { ...goal, id: `${id}`, awaited: [] });
  });
  const seek = (id) => ({ kind: "lead_seek", id: idOf(id).slice(32), ...goal, hopsLeft: 8 });
  await alice.send("bob", seek(1), seek(2));
  const countOf = (kind) =>
    story.sent.filter((each) => each.from === "bob" && each.kind === kind).length;
  expect([countOf("lead_seek"), countOf("lead_answer")]).toEqual([1, 2]);
});

trial(row("Messages that wait for a way"), "another is not taken", async (waitingMax) => {
  const { alice, carol } = await line(["alice", "bob", "carol"]);
  const results = await alice.perform((step) =>
    times(waitingMax + 1, () => sendMessage(step, carol.key, { content: note() })),
  );
  expect(results).toEqual([...times(waitingMax, () => true), false]);
});

trial(
  row("Calls to nodes, only for messages"),
  "no more are made, and each ends",
  async (callsMax, lifeMs) => {
    const story = new Story();
    const alice = await story.node("alice");
    const others = [];
    for (const name of namesOf(callsMax + 1)) others.push(await story.node(name));
    // An Amiko Pay node would hang up first, as on any caller that asks for nothing.
    for (const each of others) each.sim.runtime["timers"].start = () => {};
    const results = [];
    for (const [index, { key, sim }] of others.entries()) {
      const { graph } = alice.state;
      graph.addChannel(`1x1x${index}`, [key, idOf(index).padStart(66, "04")], 1_000n);
      const info = { timestamp: 0, alias: "", color: "", features: "" };
      graph.setNodeInfo(key, { ...info, addresses: [sim.config.endpoint] });
      results.push(await sendNote(alice, key));
    }
    expect(results).toEqual([...times(callsMax, () => true), false]);
    await story.wait(lifeMs - 5_000);
    expect(alice.state.connections.size).toBe(callsMax);
    await story.wait(5_000 + MARGIN_MS);
    expect(alice.state.connections.size).toBe(0);
  },
);
