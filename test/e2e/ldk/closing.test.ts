import { afterAll, beforeAll, expect, test } from "vitest";
import { lyingProxy } from "../../adapters/wallet/bitcoind/lying-proxy.js";
import { startBitcoind } from "../../support/bitcoind.js";
import { eventually } from "../../support/nodes.js";
import { describeWith } from "../../support/outside.js";
import {
  dialLdk,
  dialOurs,
  expectSides,
  hold,
  linkTo,
  mixedNetwork,
  openFromLdk,
  openFromOurs,
  untilStatus,
} from "./mixed-network.js";

/** For all of one side's transactions in a forced close. Any lock in these stories is far more. */
const FORCED_FEES_MAX_SAT = 20_000n;
/** The slowest story takes about 470: LDK's HTLC expires, and then its output waits out a delay. */
const FORCED_CLOSE_BLOCKS_MAX = 720;
const BLOCKS_AT_ONCE = 36;

describeWith("bitcoind", "closing with LDK", () => {
  let bitcoind;
  beforeAll(async () => void (bitcoind = await startBitcoind()));
  afterAll(() => bitcoind?.stop());

  const walletsSat = (...nodes) => Promise.all(nodes.map((node) => node.walletBalanceSat()));

  test("each funder moves the fee rate, and either side closes either's channel", async () => {
    const network = mixedNetwork(bitcoind);
    // Regtest has no fee market, so this gives our node its estimates.
    const estimates = await lyingProxy(bitcoind);
    const RPCURL = bitcoind.rpcUrl.replace(/\d+$/, new URL(estimates.settings.url).port);
    const ours = await network.addOurs("alice", { chain: { RPCURL } });
    const ldk = await network.addLdk();
    await dialLdk(ours, ldk);
    const channels = [];
    for (const closer of [ours, ldk]) {
      const own = await openFromOurs(ours, ldk, 300_000, "--public --push 100000");
      const theirs = await openFromLdk(ldk, ours, 300_000n, { pushMsat: 200_000_000n });
      channels.push({ ...own, funder: ours, closer }, { ...theirs, funder: ldk, closer });
    }
    await network.confirm(...channels);

    for (const [ourRate, ldkRate] of [
      [5_000, 7_000],
      [1_250, 1_500],
    ]) {
      estimates.lies.estimatesmartfee = () => ({ feerate: (4 * ourRate) / 1e8, blocks: 2 });
      ldk.setFeerate(ldkRate);
      ldk.tick();
      // Ours goes there in steps, one for each block.
      await eventually(async () => {
        await network.mine();
        expect(channels.map(({ atLdk }) => atLdk().satPerKiloWeight)).toEqual(
          channels.map(({ funder }) => (funder === ours ? ourRate : ldkRate)),
        );
      });
    }

    for (const channel of channels) {
      const { funder, closer } = channel;
      await expectSides(channel, 200_000_000n, 100_000_000n);
      const before = await walletsSat(ours, ldk);
      const { index } = await channel.atOurs();
      if (closer === ours) await ours.json(`withdraw ${linkTo(ldk)} ${index} --yes`);
      const { reason } = await (closer === ldk ? ldk.close(channel.id) : ldk.closed(channel.id));
      expect(reason).toMatch(/CooperativeClosure$/);
      const [txid] = await network.mempool();
      const { fees } = await bitcoind.rpc("getmempoolentry", txid);
      const feeSat = BigInt(Math.round(fees.base * 1e8));

      // LDK's share goes to a key of its own, and from there to its wallet.
      await network.mine(6);
      const [sweep] = await network.mempool();
      const sweeping = await bitcoind.rpc("getmempoolentry", sweep);
      const sweepSat = BigInt(Math.round(sweeping.fees.base * 1e8));
      await network.mine();
      expect(await walletsSat(ours, ldk)).toEqual([
        before[0] + 200_000n - (funder === ours ? feeSat : 0n),
        before[1] + 100_000n - (funder === ldk ? feeSat : 0n) - sweepSat,
      ]);
      expect(await channel.atOurs()).toMatchObject({ state: "closed", closedBy: "mutual" });
    }
    expect((await ours.json("graph")).channels).toEqual([]);
    network.expectNoComplaints();
  });

  test("a close that is signed is not forced, though LDK has forgotten the channel", async () => {
    const network = mixedNetwork(bitcoind);
    const [ours, ldk] = [await network.addOurs("alice"), await network.addLdk()];
    await dialLdk(ours, ldk);
    const channel = await openFromOurs(ours, ldk, 300_000, "--private");
    await network.confirm(channel);
    const { withdrawTxID } = await ours.json(`withdraw ${linkTo(ldk)} 0 --yes`);
    await ldk.closed(channel.id);

    await ours.restart();
    await ldk.until(() => ldk.logLines().some((line) => /Sending bogus ChannelReest/.test(line)));
    // This is answered after all that LDK had to say about the old channel.
    const next = await openFromOurs(ours, ldk, 300_000, "--private");
    expect(await channel.atOurs()).toMatchObject({ withdrawTxID });
    await network.confirm(next);
    expect(await channel.atOurs()).toMatchObject({ state: "closed", closedBy: "mutual" });
  });

  /** Closes a channel of 1,000,000 a side by force, while we lock 100,000 and LDK locks 300,000. */
  async function closeWithLocks(closedBy) {
    const network = mixedNetwork(bitcoind);
    const ours = await network.addOurs("alice");
    const [ldk, beyond] = [await network.addLdk(), await network.addLdk()];
    // We have no address of a caller's, so it stays away once it has hung up.
    await dialOurs(ldk, ours);
    await dialLdk(ours, beyond);
    const channel = await openFromLdk(ldk, ours, 2_000_000n, { pushMsat: 1_000_000_000n });
    const onward = await openFromOurs(ours, beyond, 1_000_000, "--private");
    await network.confirm(channel, onward);
    const before = await walletsSat(ours, ldk);
    const sent = await hold(ldk, 100_000_000n, (invoice) => ours.pay(invoice, "--no-wait"));
    const forwarded = await hold(beyond, 300_000_000n, ldk.pay);
    const { id } = await sent.outcome;

    ldk.disconnect(ours.nodeId);
    if (closedBy === "ours") await ours.json(`withdraw ${linkTo(ldk)} 0 --force --yes`);
    else await ldk.forceClose(channel.id);
    await eventually(async () => expect(await network.mempool()).not.toEqual([]));
    await network.mine();
    expect(await channel.atOurs()).toMatchObject({ state: "closing", closedBy });

    async function expectPaidOut(...sharesSat) {
      const isSwept = async () =>
        (await channel.atOurs()).state === "closed" &&
        ldk.claimableBalances().length === 0 &&
        (await network.mempool()).length === 0;
      // Limited in blocks, not in seconds: how long the mining takes depends on the machine.
      for (let mined = 0; !(await isSwept()); mined += BLOCKS_AT_ONCE) {
        expect(mined, "blocks mined").toBeLessThan(FORCED_CLOSE_BLOCKS_MAX);
        await network.mine(BLOCKS_AT_ONCE);
      }
      expect(await channel.atOurs()).toMatchObject({ state: "closed", closedBy });
      const after = await walletsSat(ours, ldk);
      for (const [side, shareSat] of sharesSat.entries()) {
        const feesSat = before[side] + shareSat - after[side];
        expect(feesSat).toBeGreaterThan(0n);
        expect(feesSat).toBeLessThan(FORCED_FEES_MAX_SAT);
      }
    }
    return { network, ours, ldk, beyond, onward, sent, id, forwarded, expectPaidOut };
  }

  test.each(["ours", "theirs"])("on a commitment of %s, preimages claim the locks", async (by) => {
    const { network, ours, ldk, beyond, onward, sent, id, forwarded, expectPaidOut } =
      await closeWithLocks(by);
    await ldk.claim(sent.paymentHash);
    await beyond.claim(forwarded.paymentHash);
    await expectSides(onward, 700_000_000n, 300_000_000n);

    // Each side can learn the other's preimage only from the chain.
    let learned;
    void forwarded.outcome.then(({ preimage }) => (learned = preimage));
    await eventually(async () => {
      await network.mine();
      expect(learned).toBe(forwarded.preimage);
      expect(await ours.json(`lookup ${id}`)).toMatchObject({ token: sent.preimage });
    });
    await expectPaidOut(1_200_000n, 800_000n);
  });

  test.each(["ours", "theirs"])("on a commitment of %s, the locks time out", async (by) => {
    const { ours, beyond, onward, id, forwarded, expectPaidOut } = await closeWithLocks(by);
    await beyond.fail(forwarded.paymentHash);
    await expectSides(onward, 1_000_000_000n, 0n);

    await expectPaidOut(1_000_000n, 1_000_000n);
    await untilStatus(ours, id, "cancelled");
    expect(await forwarded.outcome).toHaveProperty("failure");
  });
});
