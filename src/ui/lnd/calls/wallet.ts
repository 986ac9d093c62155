import type * as Lnd from "@lightningpolar/lnd-api";
import { floorToSat } from "../../../bitcoin/amount.js";
import { callCommand } from "../../../commands/call.js";
import { PLAIN_PAGE } from "../../../commands/command.js";
import { sendonchain } from "../../../commands/wallet/sendonchain.js";
import { getnewaddress } from "../../../commands/wallet/wallet-keys.js";
import { needsFeeReserve, WALLET_RESERVE_SAT } from "../../../core/api/queries/node.js";
import { walletFunds, isBareAddress } from "../../compat/wallet.js";
import type { UnaryCall } from "../call.js";
import { amountIn, checkCoinDepth, feeRateIn } from "../fields.js";
import { fieldError, LndError } from "../lnd-error.js";

function checkAccount({ account }: { account: string }): void {
  if (account !== "" && account !== "default") throw fieldError("account", 'can only be "default"');
}

export const walletBalance: UnaryCall<Lnd.WalletBalanceRequest, Lnd.WalletBalanceResponse> = {
  name: "lnrpc.Lightning.WalletBalance",
  takes: ["account", "minConfs"],
  async answer(request, { node }) {
    checkAccount(request);
    checkCoinDepth(request);
    const { confirmed, unconfirmed } = await walletFunds(node);
    const balances = { confirmedBalance: confirmed, unconfirmedBalance: unconfirmed };
    const hasReserve = await node.read(({ state }) => needsFeeReserve(state));
    return {
      ...balances,
      totalBalance: confirmed + unconfirmed,
      reservedBalanceAnchorChan: hasReserve ? WALLET_RESERVE_SAT : 0,
      accountBalance: { default: balances },
    };
  },
};

export const newAddress: UnaryCall<Lnd.NewAddressRequest, Lnd.NewAddressResponse> = {
  name: "lnrpc.Lightning.NewAddress",
  writes: true,
  takes: ["type", "account"],
  async answer(request, { node }) {
    checkAccount(request);
    if (!request.type.endsWith("WITNESS_PUBKEY_HASH")) {
      throw fieldError(
        "type",
        "can only be WITNESS_PUBKEY_HASH, the one kind that this wallet has",
      );
    }
    return { address: (await callCommand(node, getnewaddress)).address };
  },
};

export const sendCoins: UnaryCall<Lnd.SendCoinsRequest, Lnd.SendCoinsResponse> = {
  name: "lnrpc.Lightning.SendCoins",
  writes: true,
  takes: [
    ...(["addr", "amount", "targetConf", "satPerVbyte", "satPerByte"] as const),
    ...(["label", "minConfs", "spendUnconfirmed"] as const),
  ],
  async answer(request, { node }) {
    checkCoinDepth(request);
    const address = request.addr;
    if (!isBareAddress(address)) throw fieldError("addr", "must be a Bitcoin address");
    const amount = floorToSat(amountIn(request.amount));
    const feeRate = await feeRateIn(node, request);
    const sent = await callCommand(node, sendonchain, { address, amount, feeRate });
    if (sent.status === "sent") return { txid: sent.txid };
    // Not the code of a refusal: the transaction may have gone out.
    throw new LndError("DEADLINE_EXCEEDED", sendonchain.present(sent, PLAIN_PAGE).error!);
  },
};
