import { SAT_PER_VBYTE_MAX } from "../../../../bitcoin/fee-rate.js";
import { callCommand, UNATTENDED } from "../../../../commands/call.js";
import { PLAIN_PAGE } from "../../../../commands/command.js";
import * as sending from "../../../../commands/wallet/sendonchain.js";
import * as keys from "../../../../commands/wallet/wallet-keys.js";
import { isBareAddress, urgencyOf } from "../../../compat/wallet.js";
import { HttpError } from "../../reply.js";
import { fieldError, WHOLE, type Kind } from "../form.js";
import { ENTRIES_MAX } from "../listing.js";
import type { EclairRoute } from "../route.js";

const ADDRESS: Kind<string> = {
  wanted: "a Bitcoin address",
  read: (text) => (isBareAddress(text) ? text : undefined),
};

const ACCOUNT: Kind<number> = {
  wanted: "0, the wallet's only account",
  read: (text) => (text === "0" ? 0 : undefined),
};

export const getnewaddress: EclairRoute = {
  name: "getnewaddress",
  answer: async (_form, { node }) => (await keys.getnewaddress.run(node, {}, UNATTENDED)).address,
};

export const getmasterxpub: EclairRoute = {
  name: "getmasterxpub",
  async answer(form, { node }) {
    form.optional("account", ACCOUNT);
    return { xpub: (await keys.getmasterxpub.run(node, {}, UNATTENDED)).xpub };
  },
};

export const getdescriptors: EclairRoute = {
  name: "getdescriptors",
  async answer(form, { node }) {
    form.optional("account", ACCOUNT);
    return (await keys.getdescriptors.run(node, {}, UNATTENDED)).descriptors;
  },
};

const TRANSACTIONS_BY_DEFAULT = 10;
/** bitcoind reads no larger number. */
const SKIP_MAX = 2 ** 31 - 1 - ENTRIES_MAX;

export const onchaintransactions: EclairRoute = {
  name: "onchaintransactions",
  takesOnly: ["count", "skip"],
  async answer(form, { node }) {
    const count = form.optional("count", WHOLE) ?? TRANSACTIONS_BY_DEFAULT;
    if (count > ENTRIES_MAX) throw fieldError("count", `may be at most ${ENTRIES_MAX}`);
    const skip = Math.min(form.optional("skip", WHOLE) ?? 0, SKIP_MAX);
    return (await node.wallet.entries!(count, skip)).map((entry) => ({
      address: entry.address,
      amount: Number(entry.amountSat),
      fees: Number(entry.feeSat),
      blockId_opt: entry.blockHash,
      // Its name in older versions.
      blockHash: entry.blockHash,
      confirmations: entry.confirmations,
      txid: entry.txid,
      timestamp: entry.timeSeconds,
    }));
  },
};

export const sendonchain: EclairRoute = {
  name: "sendonchain",
  takesOnly: ["address", "amountSatoshis", "confirmationTarget", "feeRatePerByte"],
  async answer(form, { node }) {
    const address = form.required("address", ADDRESS);
    const amount = form.required("amountSatoshis", WHOLE);
    const feeRate = form.optional("feeRatePerByte", WHOLE);
    const target = form.optional("confirmationTarget", WHOLE);
    if (feeRate === undefined && target === undefined) {
      throw fieldError("confirmationTarget", 'is missing. Send it, or "feeRatePerByte"');
    }
    if (feeRate !== undefined && (feeRate < 1 || feeRate > SAT_PER_VBYTE_MAX)) {
      throw fieldError("feeRatePerByte", `must be from 1 to ${SAT_PER_VBYTE_MAX}`);
    }
    const fee = feeRate === undefined ? { urgency: urgencyOf(target!) } : { feeRate };
    const fields = { address, amount, ...fee };
    const sent = await callCommand(node, sending.sendonchain, fields);
    // Never a 400: a caller that took it for a refusal would pay again.
    if (sent.status !== "sent")
      throw new HttpError(504, sending.sendonchain.present(sent, PLAIN_PAGE).error!);
    return sent.txid;
  },
};
