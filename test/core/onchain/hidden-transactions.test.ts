// A server leaves something out when its block is scanned, and another brings it out later.
import { Transaction } from "bitcoinjs-lib";
import { expect, test } from "vitest";
import { updateLightning } from "../../../src/core/channels/lightning/lightning-channel.js";
import { onEarlierTransactions } from "../../../src/core/onchain/spends.js";
import {
  aliceAndBob,
  aliceBobAndCarol,
  expectGain,
  settledUnheard,
} from "../../support/lightning.js";

/** From its next start, the node's scans repeat earlier blocks, and each transaction passes `shown`. */
function onServers(story, person, shown) {
  const portsFor = story.chain.portsFor.bind(story.chain);
  story.chain.portsFor = (host, inTime) => {
    const ports = portsFor(host, inTime);
    if (host !== person.sim.host) return ports;
    const { source } = ports.chain;
    async function scan(request) {
      const all = (await source.scan({ ...request, fromHeight: 0 })).map((block, height) => ({
        ...block,
        transactions: block.transactions.flatMap(({ hex, index }) =>
          shown(hex)
            ? { hex: shown(hex), index, height, isWitnessDoubtful: shown(hex) !== hex }
            : [],
        ),
      }));
      const earlier = all.splice(0, request.fromHeight).flatMap((block) => block.transactions);
      return all.with(0, { ...all[0], earlier });
    }
    return { ...ports, chain: { ...ports.chain, source: { ...source, scan } } };
  };
}

test("a cheat that was hidden for 20 blocks is still punished", async () => {
  const { story, alice, bob } = await aliceAndBob(60_000);
  const restore = bob.backUp();
  await bob.pays(alice, 50_000);
  let isHiding = true;
  onServers(story, alice, (hex) => (isHiding ? undefined : hex));
  await alice.restart();
  const walletSat = alice.walletSat;
  story.audit.cheats.add(bob.sim);
  story.cut(alice, bob);
  bob.crash();
  await restore();
  await bob.withdraw("alice", { force: true, riskOldState: true });
  await story.mine(20);
  expect(alice.channel("bob").phase.name).not.toBe("closing");

  isHiding = false;
  await story.mine(4);
  expect(await alice.view("bob")).toMatchObject({ state: "closed", closedBy: "revoked" });
  expectGain(alice, walletSat, 100_000);
});

test("a preimage that was stripped from a witness still settles the lock upstream", async () => {
  const { story, alice, bob, carol } = await aliceBobAndCarol();
  let isStripping = true;
  onServers(story, bob, (hex) => {
    const transaction = Transaction.fromHex(hex);
    if (isStripping) transaction.stripWitnesses();
    return transaction.toHex();
  });
  await bob.restart();
  await story.quiet();
  await settledUnheard(story, alice, carol, 20_000, bob);
  await carol.withdraw("bob", { force: true });
  await story.mine(3);
  expect(carol.channel("bob").phase.spends).not.toEqual([]);
  expect(bob.channel("alice").ledger.htlcs).toHaveLength(1);

  isStripping = false;
  await story.mine();
  expect(await bob.view("alice")).toMatchObject({ state: "open", amountLocal: 20_000 });
});

test("a transaction that one channel has seen still reaches another, from which it was hidden", async () => {
  const { story, alice, bob, carol } = await aliceBobAndCarol();
  await settledUnheard(story, alice, carol, 20_000, bob);
  let claim;
  const { preimage } = carol.channel("bob").ledger.htlcs[0];
  onServers(story, bob, (hex) => (hex.includes(preimage) ? void (claim = hex) : hex));
  bob.crash();
  await bob.start();
  await carol.withdraw("bob", { force: true });
  await story.mine(3);

  // Carol's claim also funds a channel.
  const { id, funding } = bob.channel("alice");
  await bob.perform((step) => {
    const txid = Transaction.fromHex(claim).getId();
    updateLightning(step, id, { funding: { ...funding, txid } });
    onEarlierTransactions(step, [{ hex: claim, index: 1, height: story.chain.height }]);
    updateLightning(step, id, { funding });
  });
  await story.quiet();
  expect(await bob.view("alice")).toMatchObject({ state: "open", amountLocal: 20_000 });
});
