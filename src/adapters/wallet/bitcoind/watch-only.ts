import { UserError } from "../../../base/errors.js";
import { quoted } from "../../../base/text.js";
import { addressOfScript } from "../../../bitcoin/address.js";
import * as methods from "../../chain/bitcoind/methods.js";
import { RPC_CODE, shownReason } from "../../chain/bitcoind/rpc-errors.js";
import type { Rpc } from "../../chain/bitcoind/rpc.js";
import { BRANCHES, type Account } from "../account.js";
import type { AddressCount } from "../address-count.js";
import { ADDRESS_GAP_MAX } from "./checked-addresses.js";

/** After this a caller is told to come back, while the scan goes on. */
const SCAN_WAIT_MS = 10_000;

/** Creates, loads and fills the wallet in which bitcoind follows our coins. */
export class WatchOnlyWallet {
  private settingUp?: Promise<void>;

  constructor(
    private readonly rpc: Rpc,
    private readonly name: string,
    private readonly scanFrom: number,
    private readonly count: AddressCount,
  ) {}

  /**
   * A wallet whose scan is unfinished would deny a payout that we have made, and we would pay it
   * again. So a label marks the end of the scan, and is looked for before each use.
   */
  async ensure(account: Account): Promise<void> {
    const mark = this.markOf(account);
    if (!this.settingUp) {
      const labels = await this.rpc.attempt(methods.listLabels);
      if (labels.ok && labels.value.includes(mark)) return;
    }
    this.settingUp ??= this.setUp(account, mark).finally(() => (this.settingUp = undefined));

    let timer: NodeJS.Timeout | undefined;
    const timeUp = new Promise<never>((_, reject) => {
      timer = setTimeout(() => reject(this.stillScanning()), SCAN_WAIT_MS);
    });
    await Promise.race([this.settingUp, timeUp]).finally(() => clearTimeout(timer));
  }

  /**
   * Adds the taproot address to a wallet of release 0.1.0, without a rescan: during one, the wallet
   * could pay no fee for a channel.
   */
  async watchTaproot(account: Account): Promise<void> {
    const desc = account.taprootDescriptor;
    const { descriptors } = await this.rpc.call(methods.listDescriptors);
    if (descriptors.some((each) => each.desc === desc)) return;
    // An import overwrites the address's label, and this address carries the label that marks the
    // scan as done.
    await this.import([{ desc, timestamp: "now", label: this.markOf(account) }]);
  }

  private markOf({ fingerprint }: Account): string {
    return `amikopay ${fingerprint} scanned from ${this.scanFrom}`;
  }

  private async setUp(account: Account, mark: string): Promise<void> {
    await this.load();
    const info = await this.rpc.call(methods.getWalletInfo);
    if (info.private_keys_enabled) throw this.notOurs("holds private keys of its own");
    if (info.scanning !== false) throw this.stillScanning();
    // A wallet that was only unloaded has its mark already, and needs no scan.
    if ((await this.rpc.call(methods.listLabels)).includes(mark)) return;

    await this.importDescriptors(account);
    // bitcoind clears the label of an address that it hands out, and it never hands out this one.
    const address = addressOfScript(account.taprootScript, account.network);
    await this.rpc.call(methods.setLabel, address, mark);
  }

  private async load(): Promise<void> {
    const loadOnStartup = true;
    const loaded = await this.rpc.attempt(methods.loadWallet, this.name, loadOnStartup);
    if (loaded.ok || loaded.error.code === RPC_CODE.walletAlreadyLoaded) return;
    if (loaded.error.code !== RPC_CODE.walletNotFound) {
      throw await this.rpc.explain(methods.loadWallet, loaded.error);
    }
    const [noPrivateKeys, blank, passphrase, avoidReuse, descriptors] = [
      true,
      true,
      "",
      false,
      true,
    ];
    await this.rpc.call(
      methods.createWallet,
      ...[this.name, noPrivateKeys, blank, passphrase, avoidReuse, descriptors, loadOnStartup],
    );
  }

  private async importDescriptors(account: Account): Promise<void> {
    const { descriptors: present } = await this.rpc.call(methods.listDescriptors);
    const ours = BRANCHES.map((branch) => account.descriptor(branch));
    const taproot = { desc: account.taprootDescriptor, timestamp: this.scanFrom };
    if (present.some(({ desc }) => ![...ours, taproot.desc].includes(desc)))
      throw this.notOurs("watches other keys");

    const requests = BRANCHES.map((branch, at) => {
      const earlier = present.find(({ desc }) => desc === ours[at]);
      const next = Math.max(this.count.get(account, branch) ?? 0, earlier?.next ?? 0);
      // bitcoind lets a range only grow. Without one, it takes its own `keypool`.
      const end = Math.max(earlier?.range?.[1] ?? 0, next > 0 ? next + ADDRESS_GAP_MAX : 0);
      return {
        desc: ours[at],
        active: true,
        internal: branch === "change",
        timestamp: this.scanFrom,
        ...(end > 0 && { range: [0, end], next_index: next }),
      };
    });
    await this.import([...requests, taproot]);
  }

  private async import(requests: readonly object[]): Promise<void> {
    const results = await this.rpc.call(methods.importDescriptors, requests);
    const failed = results.find(({ success }) => !success);
    if (!failed) return;
    throw new UserError(
      `bitcoind could not search the chain for the wallet's coins: ` +
        `${shownReason(failed.error?.message ?? "it gave no reason")} ` +
        "It needs every block since the key file was made, so it must not have pruned them.",
    );
  }

  private stillScanning(): UserError {
    return new UserError(
      `bitcoind is still searching the chain for the coins of wallet ${quoted(this.name)}. ` +
        "Try again later. `bitcoin-cli getwalletinfo` shows how far it is.",
    );
  }

  private notOurs(fault: string): UserError {
    return new UserError(
      `bitcoind's wallet ${quoted(this.name)} ${fault}, so it was left as it is. With ` +
        "walletKeys = node, leave [bitcoind] wallet out or give a new name: the node makes it.",
    );
  }
}
