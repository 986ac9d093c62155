// As line.ts, with LDK for every node.
import assert from "node:assert/strict";
import { join } from "node:path";
import { forkHost, stopAlone } from "../driven/process.js";
import { ANNOUNCEMENT_BLOCKS, LIGHTNING_DEPOSIT_SAT, namesOf } from "./line.js";
import { PAYMENT_SAT, soon } from "./load.js";

const TERMS = { maxInFlightPercent: 100, maxAcceptedHtlcs: 483, feeBaseMsat: 0, feePpm: 0 };
/** LDK reports a balance less its reserve, so the other side starts above that. */
const PUSH_MSAT = 200_000_000n;

/** By the peer's key. Fails while a lock is left. */
async function balancesAtRest(node) {
  const sides = (await node.channels()).map((channel) => {
    assert(channel.isUsable && channel.hasPeerPolicy, `A channel of ${node.name} is not open.`);
    assert.deepEqual([...channel.incomingHtlcs, ...channel.outgoingHtlcs], []);
    return [channel.peer, Number(channel.outboundMsat)];
  });
  return Object.fromEntries(sides);
}

export async function startLdkLine(folder, { hops, bitcoind, hasDisk }) {
  const names = namesOf(hops);
  const hosts = names.map(() => forkHost(folder, { program: "ldk", bitcoind }));
  const nodes = [];
  for (const [index, name] of names.entries()) {
    const options = {
      terms: TERMS,
      logLevel: "Off",
      folder: hasDisk ? join(folder, name) : undefined,
    };
    const node = await hosts[index].start(name, options);
    nodes.push({ ...node, ...(await node.identity()) });
  }

  for (let index = hops - 1; index >= 0; index--) {
    const [from, to] = nodes.slice(index);
    await from.connect(to.key, to.port);
    await from.openChannel(to.key, LIGHTNING_DEPOSIT_SAT, { pushMsat: PUSH_MSAT, public: true });
    await bitcoind.mine(ANNOUNCEMENT_BLOCKS);
    for (const node of nodes) await node.sync();
    await soon(() => Promise.all([from, to].map(balancesAtRest)));
    const onward = await Promise.all(nodes.slice(index).map((node) => node.channels()));
    for (const { shortId } of onward.flat()) {
      await soon(async () => assert((await from.graphChannel(shortId))?.hasBothPolicies));
    }
  }
  const opening = await Promise.all(nodes.map(balancesAtRest));
  let paid = 0;

  return {
    nodes,

    async pay() {
      const outcome = await nodes[0].settle(await nodes[hops].ask("invoice", PAYMENT_SAT));
      if (outcome === "committed") paid += 1;
      return outcome;
    },

    checkBalances: () =>
      soon(async () => {
        const paidMsat = paid * PAYMENT_SAT * 1_000;
        const expected = structuredClone(opening);
        for (let index = 0; index < hops; index++) {
          expected[index][nodes[index + 1].key] -= paidMsat;
          expected[index + 1][nodes[index].key] += paidMsat;
        }
        assert.deepEqual(await Promise.all(nodes.map(balancesAtRest)), expected);
      }),

    stop: () => Promise.all(nodes.map(stopAlone)),
  };
}
