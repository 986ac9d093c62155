// What the payee's own records say.
import { HASH, hold } from "../../support/holds.js";
import { judging } from "../../support/questions.js";
import { AT_PAYEE, restoredWithPeerAway } from "./requests.js";
import { lastEnding, line, never, payAfter, type Trials } from "./steps.js";

const payeesSideOf = (code) => async (story) => lastEnding((await AT_PAYEE[code](story)).payee);

/** Alice does something with a request of Carol's. */
const atCarol =
  (play, wish = {}) =>
  async (story) => {
    const people = await line(story, "iou", "iou");
    await play({ story, ...people, url: await people.carol.request(500, wish) });
    return lastEnding(people.carol);
  };

export const BEING_PAID: Trials = {
  "no-own-meeting-point": payeesSideOf("payee-has-no-meeting-point"),
  "own-room-too-low": payeesSideOf("payee-cannot-receive"),
  "own-trust-limit": payeesSideOf("payee-trust-limit"),
  "own-meeting-point-away": payeesSideOf("meeting-point-away"),
  "own-meeting-point-unknown": payeesSideOf("meeting-point-unknown-to-payee"),
  "no-route-from-own-meeting-point": payeesSideOf("no-route-from-meeting-point"),
  "payer-found-no-route": payeesSideOf("meeting-point-unknown"),
  "payer-declined": atCarol(({ alice, url }) => alice.run("pay", { url }, async () => false)),
  "payer-cannot-send": atCarol(async ({ story, url }) => (await story.node("dave")).pay(url)),
  "payer-fee-limit": atCarol(async ({ alice, bob, url }) => {
    await bob.run("setfee", { link: "carol", base: 5_000 });
    await alice.pay(url, { maxFee: 4n });
  }),
  "payer-timed-out": atCarol(({ story, alice, url }) =>
    payAfter(alice, url, () => story.wait(601_000)),
  ),
  "payer-went-away": atCarol(async ({ story, alice, url }) => {
    void alice.begin("pay", { url }, never);
    await story.wait(1_000);
    alice.crash();
  }),
  async "plugin-refused"(story) {
    const alice = await story.node("alice");
    const bob = await story.node("bob", { hosts: ["MP"], hasPlugins: true });
    await judging(bob, ["payment"], () => false);
    await story.channel(alice, bob, 1_000);
    await alice.pay(await bob.request(500));
    return lastEnding(bob);
  },
  "other-payer-first": atCarol(({ alice, bob, url }) => payAfter(alice, url, () => bob.pay(url))),
  "own-request-expired": atCarol(
    ({ story, alice, url }) => payAfter(alice, url, () => story.wait(61_000)),
    { expiry: 60 },
  ),
  "own-request-cancelled": atCarol(({ alice, carol, url }) =>
    payAfter(alice, url, () => carol.run("cancel", { id: url.name })),
  ),
  async "hold-ran-out"(story) {
    const { alice, bob } = await line(story, "iou");
    await hold(alice, bob, 500);
    story.chain.mine(70);
    await story.quiet();
    return lastEnding(bob);
  },
  async "failed-after-restart"(story) {
    const { alice, bob } = await line(story, "iou");
    await hold(alice, bob, 500);
    await alice.restart();
    await bob.run("cancel", { id: HASH });
    await story.wait(15_000);
    return lastEnding(alice);
  },
  async "hold-lost"(story) {
    const { alice, bob } = await line(story, "iou");
    await hold(alice, bob, 500);
    await alice.withdraw("bob", { force: true });
    return lastEnding(bob);
  },
  async "own-request-held"(story) {
    const { alice, carol, url } = await restoredWithPeerAway(story);
    await alice.pay(url);
    return lastEnding(carol);
  },
  async "own-request-closed"(story) {
    const { alice, carol, dave, url } = await restoredWithPeerAway(story, (people) =>
      people.dave.pays(people.carol, 100),
    );
    void alice.beginPaying(url);
    await story.wait(500);
    story.heal(dave, carol);
    await story.wait(20_000);
    return lastEnding(carol);
  },
};
