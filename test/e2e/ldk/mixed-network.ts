// Our nodes and LDK's on one regtest, and the steps that the stories share.
import { randomUUID } from "node:crypto";
import { expect, onTestFailed } from "vitest";
import { readNewBlocks } from "../../../src/commands/new-blocks.js";
import { inThisProcess } from "../../support/launch.js";
import { ldkForTest } from "../../support/ldk/for-test.js";
import { COMPLAINT } from "../../support/ldk/log.js";
import { eventually, onRegtest, testNetwork } from "../../support/nodes.js";

const COINS_SAT = Array(4).fill(5_000_000n);
/** Both to use a channel with LDK, and to announce it. */
const CONFIRMATIONS = 6;

/** Its nodes end with the running test. */
export function mixedNetwork(bitcoind, launch = inThisProcess) {
  const network = testNetwork(launch);
  const ourNodes = [];
  const ldkNodes = [];

  async function addOurs(name, { chain = {} } = {}) {
    const wallet = await bitcoind.createWallet(randomUUID(), ...COINS_SAT);
    const node = network.add(name, {
      chain: { ...onRegtest(bitcoind, wallet), ...chain },
      more: `[lightning]\nalias = ${name}\n`,
    });
    await node.start();
    const { key, address } = await node.json("list");
    onTestFailed(() => console.error(`What ${name} said:\n${node.seen.err}`));
    ourNodes.push(node);
    return Object.assign(node, {
      nodeId: key,
      port: Number(address.split(":").at(-1)),
      walletBalanceSat: () => bitcoind.balanceSat(wallet),
    });
  }

  async function addLdk(terms = {}) {
    const node = await ldkForTest(bitcoind, { terms: { maxInFlightPercent: 100, ...terms } });
    ldkNodes.push(node);
    return node;
  }

  /** Resolves with the height, once every node has read the blocks. */
  async function mine(blocks = 1) {
    // LDK logs an error for an `announcement_signatures` that overtakes its sixth block.
    const resumes = ldkNodes.map((node) => node.pauseReading());
    const height = await bitcoind.mine(blocks);
    await Promise.all(ldkNodes.map((node) => node.sync()));
    for (const resume of resumes) resume();
    await Promise.all(
      ourNodes.map(async (node) => {
        // A node in a process of its own is left to find them by polling.
        if (node.running) await readNewBlocks(node.running);
        await eventually(async () => expect((await node.json("list")).height).toBe(height));
      }),
    );
    return height;
  }

  const mempool = () => bitcoind.rpc("getrawmempool");
  const untilInMempool = (txid) => eventually(async () => expect(await mempool()).toContain(txid));

  /** Mines the fundings, and waits until both ends of each channel can use it. */
  async function confirm(...channels) {
    for (const { fundingTxid } of channels) await untilInMempool(fundingTxid);
    await mine(CONFIRMATIONS);
    for (const channel of channels) {
      await untilUsable(channel);
      channel.shortId = channel.atLdk().shortId;
    }
  }

  function expectNoComplaints() {
    const fromLdk = ldkNodes.flatMap((node) => node.logLines());
    expect(fromLdk.filter((line) => COMPLAINT.test(line))).toEqual([]);
    for (const { seen } of ourNodes) expect(seen.err).not.toMatch(/^Warning/m);
  }

  return { addOurs, addLdk, mine, mempool, untilInMempool, confirm, expectNoComplaints };
}

/** Our name for the link, whichever side has dialled. */
export const linkTo = (ldk) => `node-${ldk.nodeId.slice(0, 8)}`;

export async function dialLdk(ours, ldk, port = ldk.address.port) {
  expect(await ours.json(`connect ${ldk.nodeId}@127.0.0.1:${port}`)).toEqual({
    link: linkTo(ldk),
    key: ldk.nodeId,
    isAmiko: false,
  });
}

export const dialOurs = (ldk, ours) => ldk.connect(ours.nodeId, ours.port);

/** One channel, as both of its ends see it. */
function channelBetween(ours, ldk, fundingTxid) {
  const atLdk = () => ldk.channels().find((each) => each.fundingTxid === fundingTxid);
  const atOurs = async () =>
    (await ours.link(linkTo(ldk))).channels.find((each) => each.fundingTxID === fundingTxid);
  return { ours, ldk, fundingTxid, id: atLdk().channelId, atLdk, atOurs };
}

export async function openFromOurs(ours, ldk, amountSat, options) {
  const line = `deposit ${linkTo(ldk)} ${amountSat} --type lightning --yes ${options}`;
  return channelBetween(ours, ldk, (await ours.json(line)).fundingTxID);
}

export async function openFromLdk(ldk, ours, amountSat, options) {
  const id = await ldk.openChannel(ours.nodeId, amountSat, options);
  const { fundingTxid } = ldk.channels().find(({ channelId }) => channelId === id);
  return channelBetween(ours, ldk, fundingTxid);
}

export async function untilUsable({ atLdk, atOurs }) {
  await eventually(async () => {
    expect(atLdk()).toMatchObject({ isUsable: true, hasPeerPolicy: true });
    expect(await atOurs()).toMatchObject({ state: "open" });
  });
}

/** Waits until both ends show these balances, and no lock. */
export async function expectSides({ atLdk, atOurs }, ourMsat, ldkMsat) {
  await eventually(async () => {
    expect(atLdk()).toMatchObject({ balanceMsat: ldkMsat, incomingHtlcs: [], outgoingHtlcs: [] });
    const ours = await atOurs();
    expect(ours).toMatchObject({ amountLocalMsat: `${ourMsat}`, amountRemoteMsat: `${ldkMsat}` });
    expect({ ...ours.transactionsIncomingLocked, ...ours.transactionsOutgoingLocked }).toEqual({});
  });
}

export async function untilStatus(ours, id, status) {
  await eventually(async () => expect(await ours.json(`lookup ${id}`)).toMatchObject({ status }));
}

export const invoiceOf = async (ours, amount) =>
  (await ours.json(`createinvoice ${amount} Coffee`)).invoice;

/** Pays a new invoice of LDK's, which then waits to be told to claim or to fail it. */
export async function hold(payee, amountMsat, pay) {
  const { invoice, paymentHash } = payee.createInvoice({ amountMsat, hold: true });
  const outcome = pay(invoice);
  const { preimage } = await payee.held(paymentHash);
  return { paymentHash, preimage, outcome };
}
