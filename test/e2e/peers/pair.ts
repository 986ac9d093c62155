// Our node and one peer on a regtest of their own, and the steps that the stories share.
import { mkdirSync, mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { afterAll, afterEach, beforeEach, expect } from "vitest";
import { startBitcoind } from "../../support/bitcoind.js";
import { eventually } from "../../support/nodes.js";
import { startAmiko } from "./amiko.js";
import { startFeeMarket } from "./fee-market.js";
import type { Implementation } from "./peer.js";

export type Side = "ours" | "theirs";
export const SIDES: Side[] = ["ours", "theirs"];
export const otherThan = (side: Side): Side => (side === "ours" ? "theirs" : "ours");

/** Each channel that is funded in one block needs a coin of its own. */
export const OPENINGS_MAX = 12;
const COINS_SAT = Array(OPENINGS_MAX).fill(50_000_000n);
const SHOWN_LINES = 60;

async function startPair(implementation: Implementation, satPerVbyte, atEnd) {
  const { confirmations = 1, bitcoindOptions: options } = implementation;
  const root = mkdtempSync(join(tmpdir(), "amikopay-peers-"));
  atEnd(() => rmSync(root, { recursive: true, force: true, maxRetries: 3 }));
  const bitcoind = await startBitcoind({ options });
  atEnd(bitcoind.stop);
  const market = satPerVbyte && (await startFeeMarket(bitcoind, satPerVbyte));
  if (market) atEnd(market.stop);

  function surroundings(side: Side) {
    const folder = join(root, side);
    mkdirSync(folder);
    const { rpcUrl } = market ?? bitcoind;
    return { bitcoind, rpcUrl, satPerVbyte, folder, coinsSat: COINS_SAT, atEnd };
  }
  const ours = await startAmiko(surroundings("ours"));
  const theirs = await implementation.start(surroundings("theirs"));
  const nodes = { ours, theirs };
  const both = async (ask) => ({ ours: await ask(ours), theirs: await ask(theirs) });
  const mempool = () => bitcoind.rpc("getrawmempool");

  async function mine(blocks = confirmations) {
    const resume = theirs.pauseReading?.();
    const height = await bitcoind.mine(blocks);
    await Promise.all([theirs.reach(height).finally(resume), ours.reach(height)]);
  }

  /** Gives a channel that waits for its first block. `sidesSat` is what the stories expect of it. */
  async function fund(funder: Side, capacitySat: number) {
    const fundingTxid = await nodes[funder].open(nodes[otherThan(funder)], capacitySat);
    await eventually(async () => expect(await mempool()).toContain(fundingTxid));
    const sidesSat = { ours: 0, theirs: 0, [funder]: capacitySat };
    return { fundingTxid, funder, capacitySat, sidesSat };
  }

  /** Waits until both ends can use each channel, and show its expected sides. */
  const untilAgreed = (...channels) =>
    eventually(async () => {
      const shown = await both((node) => node.sidesSat());
      const sidesOf = ({ fundingTxid: id }) => ({ ours: shown.ours[id], theirs: shown.theirs[id] });
      expect(channels.map(sidesOf)).toEqual(channels.map(({ sidesSat }) => sidesSat));
    });

  async function open(funder: Side, ...capacitiesSat: number[]) {
    const channels = [];
    for (const capacitySat of capacitiesSat) channels.push(await fund(funder, capacitySat));
    await mine();
    await untilAgreed(...channels);
    return channels;
  }

  /** The payer chooses among the channels. Resolves with the one that has carried it all. */
  async function pay(payer: Side, amountSat: number, ...channels) {
    const payee = otherThan(payer);
    await nodes[payer].pay(await nodes[payee].invoice(amountSat));
    const carrier = await eventually(async () => {
      const shown = await nodes[payee].sidesSat();
      const gainSat = ({ fundingTxid, sidesSat }) => shown[fundingTxid] - sidesSat[payee];
      expect(channels.map(gainSat)).toContain(amountSat);
      return channels.find((channel) => gainSat(channel) === amountSat);
    });
    carrier.sidesSat[payer] -= amountSat;
    carrier.sidesSat[payee] += amountSat;
    await untilAgreed(carrier);
    return carrier;
  }

  /** Resolves with the fee and the size of the next transaction, once that is in the mempool. */
  const nextTransaction = () =>
    eventually(async () => {
      const entries = Object.values(await bitcoind.rpc("getrawmempool", true));
      expect(entries).toHaveLength(1);
      return { feeSat: Math.round(entries[0].fees.base * 1e8), vbytes: entries[0].vsize };
    });

  const complaints = () =>
    [ours, theirs].flatMap((node) => node.logLines().filter((line) => node.complaint.test(line)));

  async function link(caller: Side) {
    await mine(1);
    await nodes[caller].connect(nodes[otherThan(caller)]);
    await eventually(async () =>
      expect(Object.values((await ours.node.json("list")).links)).toMatchObject([
        { connected: true },
      ]),
    );
  }

  return {
    ...nodes,
    link,
    mine,
    fund,
    untilAgreed,
    open,
    pay,
    nextTransaction,
    complaints,
    walletsSat: () => both((node) => node.walletSat()),
    /** Open channels that no story has used yet, by funder. */
    spare: { ours: [], theirs: [] },
  };
}

/**
 * Gives the tests of a suite one pair to share. A test that fails shows both logs, and the next
 * one gets a new pair.
 */
export function sharePair(implementation: Implementation, { satPerVbyte, caller }) {
  const stops = [];
  let pair;

  async function stop() {
    pair = undefined;
    while (stops.length > 0) await stops.pop()();
  }

  beforeEach(async () => {
    if (pair) return;
    pair = await startPair(implementation, satPerVbyte, (each) => stops.push(each));
    await pair.link(caller);
  });
  afterEach(async ({ task }) => {
    if (task.result.state !== "fail") return;
    for (const side of pair ? SIDES : []) {
      console.error(
        [`The log of ${side}:`, ...pair[side].logLines().slice(-SHOWN_LINES)].join("\n"),
      );
    }
    await stop();
  });
  afterAll(stop);
  return () => pair;
}
