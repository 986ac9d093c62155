import type { Hex } from "../../../base/bytes.js";
import { quoted } from "../../../base/text.js";
import { addressOfScript, scriptOfAddress } from "../../../bitcoin/address.js";
import * as methods from "../../chain/bitcoind/methods.js";
import type { Rpc } from "../../chain/bitcoind/rpc.js";
import type { KeyPath } from "../../chain/dummy/file/records.js";
import type { Account, Branch } from "../account.js";
import type { AddressCount } from "../address-count.js";
import { distrust } from "../check-psbt.js";

/** How far past its last used address bitcoind looks, unless `keypool` says otherwise. */
export const ADDRESS_GAP_MAX = 1_000;

const ADDRESS_SHOWN_MAX = 90;

const ASKING = {
  receive: { method: methods.getNewAddress, parameters: ["", "bech32"] },
  change: { method: methods.getRawChangeAddress, parameters: ["bech32"] },
};

/** The path of a descriptor such as `wpkh([f00dbabe/84h/1h/0h/0/5]02…)`, if it gives its key again. */
export function pathOfDescriptor(account: Account, descriptor: string): KeyPath | undefined {
  const [, steps, key] = /^wpkh\(\[[\da-f]{8}(\/[^\]]*)\]([\da-f]{66})\)/.exec(descriptor) ?? [];
  const path = account.parsePath(`m${steps}`);
  return path && account.publicKeyAt(path) === key ? path : undefined;
}

/** Takes addresses from bitcoind, so that it watches them, and derives each one again. */
export class CheckedAddresses {
  private turn: Promise<unknown> = Promise.resolve();

  constructor(
    private readonly rpc: Rpc,
    private readonly count: AddressCount,
  ) {}

  newScript(account: Account, branch: Branch): Promise<Hex> {
    const script = this.turn.then(() => this.take(account, branch));
    this.turn = script.catch(() => undefined);
    return script;
  }

  /** Undefined for a script that is not the wallet's. */
  async pathOf(account: Account, script: Hex): Promise<KeyPath | undefined> {
    if (!/^0014[\da-f]{40}$/.test(script)) return undefined;
    const address = addressOfScript(script, account.network);
    const { desc } = await this.rpc.call(methods.getAddressInfo, address);
    const path = pathOfDescriptor(account, desc);
    return path && account.scriptAt(path) === script ? path : undefined;
  }

  // An IOU's issuer tells whether a debt is paid by looking for its payments to the holder's
  // address. If we gave one address for two channels, one payout would pass for both.
  private async take(account: Account, branch: Branch): Promise<Hex> {
    const counted = this.count.get(account, branch);
    let index = await this.ask(account, branch);
    if (counted !== undefined && index < counted) {
      // An honest bitcoind is behind once its wallet has been restored from a backup.
      const { method, parameters } = ASKING[branch];
      const skipped = Math.min(counted - index - 1, ADDRESS_GAP_MAX);
      await this.rpc.callEach(method, Array<unknown[]>(skipped).fill(parameters));
      index = await this.ask(account, branch);
      if (index < counted) throw distrust("its new address has been handed out before");
    }
    if (counted !== undefined && index >= counted + ADDRESS_GAP_MAX) {
      // Our count may be the one that is wrong, as on a standby. Without change no claim can pay its
      // fee, and nothing is recognised by a change address, so one that was used before will do.
      if (branch === "change") return account.scriptAt({ branch, index: counted });
      const { file } = this.count;
      const remedy = file ? ` (if ${quoted(file)} is from an old backup, remove it)` : "";
      throw distrust(`its new address is so far ahead that a rescan would miss it${remedy}`);
    }
    await this.count.set(account, branch, index + 1);
    return account.scriptAt({ branch, index });
  }

  private async ask(account: Account, branch: Branch): Promise<number> {
    const { method, parameters } = ASKING[branch];
    const address = await this.rpc.call(method, ...parameters);
    const script = scriptOfAddress(address, account.network);
    const path = script.ok ? await this.pathOf(account, script.value) : undefined;
    if (path?.branch === branch) return path.index;
    const shown = quoted(address.slice(0, ADDRESS_SHOWN_MAX));
    throw distrust(`its ${branch} address ${shown} does not derive from our keys`);
  }
}
