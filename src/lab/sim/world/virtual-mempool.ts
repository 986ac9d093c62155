// Transactions that wait for a block, with replacement by fee as bitcoind has it.
import type { Transaction } from "bitcoinjs-lib";
import type { ChainState } from "../../../adapters/chain/dummy/chain-state.js";
import { checkTogether, type Checked, type Fault } from "../../../adapters/chain/dummy/rules.js";
import { relayFeeSat } from "../../../adapters/chain/fee-rates.js";
import type { Hex } from "../../../base/bytes.js";
import { formatSat, sat } from "../../../bitcoin/amount.js";
import { splitOutpoint, type Outpoint, type Output } from "../../../bitcoin/transaction.js";

const REPLACED_MAX = 100;
/**
 * The most unconfirmed ancestors, and the most descendants, each counting the transaction itself.
 */
const FAMILY_MAX = 25;

export type Refused = Fault & { readonly txid: Hex };

const feeSatOf = (group: readonly Checked[]): bigint =>
  group.reduce((total, each) => total + each.feeSat, 0n);
const vbytesOf = (group: readonly Checked[]): number =>
  group.reduce((total, each) => total + each.vbytes, 0);

function paysRate(group: readonly Checked[], satPerKiloWeight: number): boolean {
  const weight = group.reduce((total, each) => total + each.transaction.weight(), 0);
  // Rounded down, as BOLT 3 rounds a commitment's fee.
  return feeSatOf(group) >= BigInt(Math.floor((weight * satPerKiloWeight) / 1_000));
}

/** The transactions, and all that can be reached from them. */
function closure(start: readonly Checked[], next: (each: Checked) => Checked[]): Checked[] {
  const found = new Set(start);
  for (const each of found) for (const relative of next(each)) found.add(relative);
  return [...found];
}

export class VirtualMempool {
  /** Parents come before their children. */
  private readonly entries = new Map<Hex, Checked>();
  private readonly spenders = new Map<Outpoint, Checked>();

  constructor(private readonly chainState: ChainState) {}

  all(): Checked[] {
    return [...this.entries.values()];
  }

  has(txid: Hex): boolean {
    return this.entries.has(txid);
  }

  coin(name: Outpoint): Output | undefined {
    return this.entries.get(splitOutpoint(name).txid)?.coins.get(name);
  }

  spenderOf(name: Outpoint): Checked | undefined {
    return this.spenders.get(name);
  }

  /** Those that spend these coins, and their descendants. */
  followersOf(names: readonly Outpoint[]): Checked[] {
    return this.withDescendants(names.flatMap((name) => this.spenderOf(name) ?? []));
  }

  /** Takes one transaction, or a parent and its child. A parent that can stand alone stays. */
  accept(transactions: readonly Transaction[], floor: number): Refused | undefined {
    const [first, ...rest] = transactions.filter((each) => !this.isKnown(each.getId()));
    if (!first) return undefined;
    const refused = this.admit([first], floor);
    if (!refused) return this.accept(rest, floor);
    return refused.kind === "fee" && rest.length > 0
      ? this.admit([first, ...rest], floor)
      : refused;
  }

  /** What a miner takes: each transaction that pays the rate, with the ancestors that it needs. */
  worthMining(floor: number): Checked[] {
    const taken = new Set<Checked>();
    for (let before = -1; before < taken.size;) {
      before = taken.size;
      for (const entry of this.entries.values()) {
        const needed = this.withAncestors([entry]).filter((each) => !taken.has(each));
        if (paysRate(needed, floor)) for (const each of needed) taken.add(each);
      }
    }
    return this.all().filter((entry) => taken.has(entry));
  }

  remove(entries: readonly Checked[]): void {
    for (const { txid, inputs } of entries) {
      this.entries.delete(txid);
      for (const input of inputs) this.spenders.delete(input);
    }
  }

  /** After the chain has changed under it: takes what blocks gave back, and keeps what is valid. */
  rebuild(returned: readonly Transaction[]): void {
    const waiting = this.all();
    this.remove(waiting);
    for (const each of [...returned, ...waiting.map((entry) => entry.transaction)]) {
      this.accept([each], 0);
    }
  }

  private isKnown(txid: Hex): boolean {
    return this.has(txid) || this.chainState.transaction(txid) !== undefined;
  }

  private admit(transactions: readonly Transaction[], floor: number): Refused | undefined {
    const checked = checkTogether(transactions, this.chainState, (name) => this.coin(name));
    if (!checked.ok) return checked.error;
    const group = checked.value;
    const { txid } = group[0]!;
    if (!paysRate(group, floor)) {
      const reason = `it pays less than the mempool's minimum of ${floor} per 1,000 weight units.`;
      return { kind: "fee", reason, txid };
    }
    const rivals = group.flatMap(({ inputs }) =>
      inputs.flatMap((name) => this.spenderOf(name) ?? []),
    );
    const replaced = this.withDescendants(rivals);
    const fault =
      this.replacementFault(group, rivals, replaced) ?? this.familyFault(group, replaced);
    if (fault) return { ...fault, txid };

    this.remove(replaced);
    for (const entry of group) {
      this.entries.set(entry.txid, entry);
      for (const input of entry.inputs) this.spenders.set(input, entry);
    }
    return undefined;
  }

  /** BIP 125, without its first rule: any transaction can be replaced. */
  private replacementFault(
    group: readonly Checked[],
    rivals: readonly Checked[],
    replaced: readonly Checked[],
  ): Fault | undefined {
    if (rivals.length === 0) return undefined;
    const cannot = (kind: Fault["kind"], why: string): Fault => ({
      kind,
      reason: `it cannot replace ${rivals[0]!.txid}, which has spent one of its coins: ${why}.`,
    });
    if (replaced.length > REPLACED_MAX) return cannot("spent", "too many would go with that");
    if (this.withAncestors(group).some((each) => replaced.includes(each))) {
      return cannot("spent", "it descends from that");
    }
    const earlierParents = rivals.flatMap((rival) => this.parentsOf(rival));
    if (group.some((each) => this.parentsOf(each).some((one) => !earlierParents.includes(one)))) {
      return cannot("spent", "it adds an unconfirmed coin");
    }
    const [feeSat, vbytes] = [feeSatOf(group), vbytesOf(group)];
    if (rivals.some((rival) => feeSat * BigInt(rival.vbytes) <= rival.feeSat * BigInt(vbytes))) {
      return cannot("fee", "its fee rate is not higher");
    }
    const neededSat = sat(feeSatOf(replaced) + relayFeeSat(vbytes));
    return feeSat < neededSat ? cannot("fee", `that takes ${formatSat(neededSat)}`) : undefined;
  }

  private familyFault(group: readonly Checked[], replaced: readonly Checked[]): Fault | undefined {
    const family = this.withAncestors(group);
    const isCrowded = (ancestor: Checked): boolean =>
      this.withDescendants([ancestor, ...group]).filter((each) => !replaced.includes(each)).length >
      FAMILY_MAX;
    if (family.length <= FAMILY_MAX && !family.some(isCrowded)) return undefined;
    return { kind: "early", reason: "it has too many unconfirmed relatives. Wait for a block." };
  }

  private parentsOf({ inputs }: Checked): Checked[] {
    return inputs.flatMap((name) => this.entries.get(splitOutpoint(name).txid) ?? []);
  }

  private withAncestors(entries: readonly Checked[]): Checked[] {
    return closure(entries, (each) => this.parentsOf(each));
  }

  private withDescendants(entries: readonly Checked[]): Checked[] {
    return closure(entries, ({ coins }) =>
      [...coins.keys()].flatMap((name) => this.spenderOf(name) ?? []),
    );
  }
}
