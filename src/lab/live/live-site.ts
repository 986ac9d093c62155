import { UserError } from "../../base/errors.js";
import { quoted } from "../../base/text.js";
import { SAT_PER_BTC, type Sat } from "../../bitcoin/amount.js";
import type { AmikoNode } from "../../node/amiko-node.js";
import type { BuildSite } from "../network-builder.js";
import type { LinkEntry, NodeEntry } from "../network-file/network.js";
import { wavesOf } from "../waves.js";
import type { Lab } from "./lab.js";
import { settle } from "./settled.js";

const CONNECT_WAIT_MS = 30_000;
const ENTRIES_AT_ONCE = 32;

/** A network is built here of real nodes, with real sockets and files. */
export class LiveSite implements BuildSite {
  private readonly lastDeposits = new Map<string, Promise<unknown>>();
  private readonly fundedSat = new Map<string, bigint>();

  constructor(private readonly lab: Lab) {}

  startNodes(entries: readonly NodeEntry[]): Promise<void> {
    return this.lab.add(entries);
  }

  node(name: string): AmikoNode {
    return this.lab.nodes.get(name)!.node;
  }

  async inWaves<T>(
    _stage: string,
    entries: readonly T[],
    work: (entry: T) => Promise<void>,
  ): Promise<void> {
    for (const wave of wavesOf(entries, ENTRIES_AT_ONCE)) await Promise.all(wave.map(work));
  }

  async checkConnected(name: string, link: string): Promise<void> {
    const { node, folder } = this.lab.nodes.get(name)!;
    if (!(await node.until((state) => state.linkStatuses.get(link)?.connectionId, CONNECT_WAIT_MS)))
      throw new UserError(`It did not connect. See debug.log in ${quoted(folder)}.`);
  }

  /** One after another for each node, since a Lightning deposit may need the change of the one before. */
  async deposit(
    { from, amountSat: amount, pushSat: push, type }: LinkEntry,
    link: string,
  ): Promise<void> {
    const done = (this.lastDeposits.get(from) ?? Promise.resolve()).then(async () => {
      if (type === "lightning") await this.fillWallet(from, amount);
      await this.lab.nodes.get(from)!.call("deposit", { link, amount, push, type });
    });
    this.lastDeposits.set(from, done);
    await done;
  }

  /** A hub of a real network funds more than a wallet starts with. A bitcoin is left for fees. */
  private async fillWallet(name: string, amountSat: Sat): Promise<void> {
    const { wallet } = this.node(name);
    const fundedSat = (this.fundedSat.get(name) ?? 0n) + amountSat;
    this.fundedSat.set(name, fundedSat);
    if (fundedSat < SAT_PER_BTC || (await wallet.balanceSat()) >= amountSat + SAT_PER_BTC) return;
    await this.lab.chain.giveCoins(await wallet.newAddress(), Number(amountSat / SAT_PER_BTC) + 2);
  }

  /** Unless it is paused, the dummy chain has mined each funding at once. */
  async confirmDeposits(entries: readonly LinkEntry[]): Promise<void> {
    const { chain, faults } = this.lab;
    const hasMempool = chain.name === "regtest" || faults.pauses.isChainPaused;
    if (hasMempool && entries.some(({ type }) => type === "lightning")) await chain.mine(1);
  }

  async hostMeetingPoints({ name, meetingPoints }: NodeEntry): Promise<void> {
    for (const point of meetingPoints)
      await this.lab.nodes.get(name)!.call("makemeetingpoint", { name: point });
  }

  onBuilt(): void {
    this.lab.chainNotes.markStart();
  }

  settle(): Promise<void> {
    return settle(this.lab);
  }
}
