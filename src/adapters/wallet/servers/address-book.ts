import type { Hex } from "../../../base/bytes.js";
import { UserError } from "../../../base/errors.js";
import { grouped } from "../../../base/text.js";
import type { KeyPath } from "../../chain/dummy/file/records.js";
import { BRANCHES, type Account, type Branch, type WalletKey } from "../account.js";
import type { AddressCount } from "../address-count.js";

/** How far past the last address that was handed out or used the wallet looks, as in BIP 44. */
const GAP = 20;
/** The same while the count is lost. Each channel that never opened has left an address unused. */
export const RECOVERY_GAP: Record<Branch, number> = { receive: 1_000, change: 200 };
const ADDRESSES_MAX = 100_000;

/** The account's scripts, and how many have been handed out. */
export class AddressBook {
  private readonly scripts: Record<Branch, Hex[]> = { receive: [], change: [] };
  private readonly keys = new Map<Hex, WalletKey>();
  /** One more than the index of the last address that has been paid. */
  private readonly usedEnd: Record<Branch, number> = { receive: 0, change: 0 };
  private turn: Promise<unknown> = Promise.resolve();

  constructor(
    readonly account: Account,
    private readonly count: AddressCount,
    private readonly isNewKey: boolean,
  ) {
    this.keys.set(account.taprootScript, "taproot");
  }

  /** The count is lost, and the key may have been used. */
  get isRecovering(): boolean {
    return !this.isNewKey && BRANCHES.some((each) => this.counted(each) === undefined);
  }

  scriptAt({ branch, index }: KeyPath): Hex {
    const scripts = this.scripts[branch];
    while (scripts.length <= index) {
      const path = { branch, index: scripts.length };
      scripts.push(this.account.scriptAt(path));
      this.keys.set(scripts.at(-1)!, path);
    }
    return scripts[index]!;
  }

  /** Undefined for a script that is not among those derived so far. */
  keyOf(script: Hex): WalletKey | undefined {
    return this.keys.get(script);
  }

  /** The index before which coins are looked for. It rises as they are found. */
  searchEnd(branch: Branch): number {
    const gap = this.isRecovering ? RECOVERY_GAP[branch] : GAP;
    return Math.min(this.nextIndex(branch) + gap, ADDRESSES_MAX);
  }

  noteUsed({ branch, index }: KeyPath): void {
    this.usedEnd[branch] = Math.max(this.usedEnd[branch], index + 1);
  }

  /** A search from the key file alone would stop before it came to the next address. */
  isBeyondRecovery(branch: Branch): boolean {
    return this.nextIndex(branch) - this.usedEnd[branch] >= RECOVERY_GAP[branch];
  }

  /** After a finished search: counts the addresses that it has found used. */
  storeCounts(): Promise<void> {
    return this.inTurn(async () => {
      for (const branch of BRANCHES) {
        const next = this.nextIndex(branch);
        if (next !== this.counted(branch)) await this.count.set(this.account, branch, next);
      }
    });
  }

  /** The count is on the disk before the script is handed out. */
  newScript(branch: Branch): Promise<Hex> {
    return this.inTurn(async () => {
      const index = this.nextIndex(branch);
      // Each raise of a fee takes a change address, and few of those are ever paid. Nothing is
      // recognised by one, so the last will do again.
      if (branch === "change" && (this.isBeyondRecovery(branch) || index >= ADDRESSES_MAX))
        return this.scriptAt({ branch, index: index - 1 });
      if (index >= ADDRESSES_MAX) {
        throw new UserError(
          `The wallet has handed out ${grouped(ADDRESSES_MAX)} addresses, the most that it ` +
            "follows through servers. Use bitcoind, with walletKeys = node.",
        );
      }
      await this.count.set(this.account, branch, index + 1);
      return this.scriptAt({ branch, index });
    });
  }

  private counted(branch: Branch): number | undefined {
    return this.count.get(this.account, branch);
  }

  private nextIndex(branch: Branch): number {
    return Math.max(this.counted(branch) ?? 0, this.usedEnd[branch]);
  }

  private inTurn<T>(work: () => Promise<T>): Promise<T> {
    const done = this.turn.then(work);
    this.turn = done.catch(() => undefined);
    return done;
  }
}
