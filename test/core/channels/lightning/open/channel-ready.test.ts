import { expect, test } from "vitest";
import { paysInvoice } from "../../../../support/onions.js";
import { aliceAndOther } from "../../../../support/other-nodes.js";

/**
 * As lnd, for a channel that was not confirmed when it connected: Bob says `channel_ready` first,
 * and holds `channel_reestablish` back until he has heard the same.
 */
async function reconnectAsLnd({ story, alice, bob, bobsLink }) {
  let heldBack;
  story.cheat(bob, (message) => {
    if (message.kind !== "channel_reestablish") return undefined;
    heldBack = message;
    return [];
  });
  await alice.restart();
  await story.wait(5_000);
  return async (since) => {
    expect(story.sent.slice(since)).toContainEqual(
      expect.objectContaining({ from: "alice", kind: "channel_ready" }),
    );
    story.cheat(bob, () => undefined);
    await bob.send(bobsLink, heldBack);
  };
}

test("a channel opens though lnd reconnects before its funding confirms", async () => {
  const scene = await aliceAndOther();
  const { story, alice, bob, deposit } = scene;
  story.chain.isSlow = true;
  await deposit(100_000);
  const answerReady = await reconnectAsLnd(scene);
  const since = story.sent.length;
  await story.mine();
  await answerReady(since);
  await paysInvoice(alice, await bob.invoice(5_000));
  await story.end();
});

test("our channel_ready is said again to an lnd that was behind, and has lost it", async () => {
  const scene = await aliceAndOther((message) => message.kind === "channel_ready" && []);
  const { story, alice, bob, deposit } = scene;
  await deposit(100_000);
  expect(alice.channel("bob")).toMatchObject({ hasSentReady: true });
  const since = story.sent.length;
  const answerReady = await reconnectAsLnd(scene);
  await answerReady(since);
  await paysInvoice(alice, await bob.invoice(5_000));
  await story.end();
});

test("the peer's channel_ready does not open a channel whose funding we have not seen", async () => {
  const scene = await aliceAndOther();
  const { story, alice, bob, bobsLink, deposit } = scene;
  story.chain.isSlow = true;
  await deposit(100_000);
  await reconnectAsLnd(scene);
  const channelId = alice.channel("bob").id;
  await bob.send(bobsLink, { kind: "channel_ready", channelId, nextPoint: bob.key });
  expect(await alice.view("bob")).toMatchObject({ state: "opening" });
});
