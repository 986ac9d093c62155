import type { LinkBalance } from "./balances.js";
import type { Stage } from "./stage.js";

export interface Scene {
  readonly title: string;
  play(stage: Stage): Promise<void>;
}

const aliceAndBob = (sidesSat?: [bigint, bigint]): LinkBalance => ({
  ends: ["Alice", "Bob"],
  sidesSat,
});
const bobAndCarol = (sidesSat: [bigint, bigint]): LinkBalance => ({
  ends: ["Bob", "Carol"],
  sidesSat,
});

export const INTRODUCTION = [
  `An ordinary bitcoin payment is written into the blockchain, a public record that everyone
   shares. That takes minutes and costs a fee, which is too slow and too dear for small amounts.`,
  `A payment channel works like a tab at a cafe. Two people keep count between themselves, as often
   as they like, and use the blockchain only to settle up.`,
  `Alice, Bob and Carol each run a node: a copy of this program. Their three nodes are running on
   your machine now, on a private blockchain with play money. Amounts are in satoshi, and 100
   million satoshi make one bitcoin. Each has a wallet, which holds their coins on the blockchain:`,
];

export const SCENES: readonly Scene[] = [
  {
    title: "Alice and Bob link their nodes",
    async play(stage) {
      await stage.say(
        `A link is a private line between two nodes. Alice makes her end, and gets a URL for Bob.
         What follows a ">" is what she types. (The URLs end in a long secret, cut short here.)`,
      );
      const url = await stage.typeForUrl("Alice", "makelink bob");
      await stage.say("She sends him the URL, and he makes his end with it.");
      await stage.type("Bob", `makelink alice ${url}`);
      await stage.expect({ links: [aliceAndBob()] });
    },
  },
  {
    title: "Alice opens a channel",
    async play(stage) {
      await stage.say(
        `A deposit opens the tab, and sets how high it may run. No coins leave Alice's wallet yet:
         she will pay in signed promises, called IOUs, so Bob has to trust her to settle up.`,
      );
      await stage.type("Alice", "deposit bob 100000", "y");
      await stage.expect({ links: [aliceAndBob([100_000n, 0n])] });
      await stage.say(
        `The bar is the channel: "#" is the share of the person on the left, and "." that of the
         person on the right. So far it is all Alice's.`,
      );
    },
  },
  {
    title: "Bob asks for 123 satoshi, and Alice pays",
    async play(stage) {
      await stage.say(
        `To find each other, payer and payee both look for a way to the same named place, a meeting
         point. The simplest is for Bob to host one himself.`,
      );
      await stage.type("Bob", "makemeetingpoint MP_B");
      await stage.say("He makes a request, which is a bill that can be paid once.");
      const url = await stage.typeForUrl("Bob", 'request 123 "This is a receipt"');
      await stage.say("Alice opens its URL, sees what it is for, and agrees.");
      await stage.type("Alice", `pay ${url}`, "y");
      await stage.expect({ links: [aliceAndBob([99_877n, 123n])] });
      await stage.say(
        `"Committed" means done: both have signed the new balance and saved it. The blockchain saw
         nothing, so there was no fee and no wait.`,
      );
    },
  },
  {
    title: "Alice settles up",
    async play(stage) {
      await stage.say(
        `Either of them can withdraw, which closes the channel. One ordinary bitcoin payment then
         clears the tab, however many payments went into it. Her first channel has the number 0.`,
      );
      await stage.type("Alice", "withdraw bob 0", "y");
      await stage.expect({
        links: [aliceAndBob()],
        payout: { from: "Alice", to: "Bob", amountSat: 294n },
      });
      await stage.say(
        `Bob was owed 123 satoshi, but got 294, because the Bitcoin network passes on no smaller
         amount. Alice paid the blockchain's fee on top. So it pays to let a tab run for a while.`,
      );
    },
  },
  {
    title: "Carol joins, through Bob",
    async play(stage) {
      await stage.say(
        `Nobody wants a tab with everyone, and nobody needs one. Carol links to Bob only, and he
         opens a channel to her.`,
      );
      const url = await stage.typeForUrl("Carol", "makelink bob");
      await stage.type("Bob", `makelink carol ${url}`);
      await stage.type("Bob", "deposit carol 50000", "y");
      await stage.say("Alice opens a new channel to Bob, on the link that they still have.");
      await stage.type("Alice", "deposit bob 50000", "y");
      await stage.expect({ links: [aliceAndBob([50_000n, 0n]), bobAndCarol([50_000n, 0n])] });
    },
  },
  {
    title: "Alice pays Carol, with Bob in the middle",
    async play(stage) {
      await stage.say(
        `Alice has no link to Carol, but they type the same commands as before. The nodes find the
         way by themselves, and Bob types nothing.`,
      );
      await stage.type("Carol", "makemeetingpoint MP_C");
      const url = await stage.typeForUrl("Carol", 'request 20000 "A bicycle bell"');
      await stage.type("Alice", `pay ${url}`, "y");
      await stage.expect({
        links: [aliceAndBob([30_000n, 20_000n]), bobAndCarol([30_000n, 20_000n])],
      });
      await stage.say(
        `Alice now owes Bob 20,000, and Bob owes Carol the same, so he is no richer and no poorer.`,
      );
      await stage.say(
        `He could not have kept it, either. The amount was first locked in both channels, with a
         secret that only Carol knew. She gave Bob the secret to collect from him, and only with
         it could he collect from Alice.`,
      );
    },
  },
];
