import { deposit } from "./channels/deposit.js";
import { withdraw } from "./channels/withdraw.js";
import type { Command } from "./command.js";
import { connect } from "./links/connect.js";
import { disconnect } from "./links/disconnect.js";
import { links } from "./links/links.js";
import { makelink } from "./links/makelink.js";
import { makemeetingpoint } from "./links/makemeetingpoint.js";
import { removelink } from "./links/removelink.js";
import { removemeetingpoint } from "./links/removemeetingpoint.js";
import { rename } from "./links/rename.js";
import { setfee } from "./links/setfee.js";
import { trust } from "./links/trust.js";
import { backup } from "./node/backup.js";
import { getbalance } from "./node/getbalance.js";
import { graph } from "./node/graph.js";
import { history } from "./node/history.js";
import { list } from "./node/list.js";
import { nwc } from "./node/nwc.js";
import { webhook } from "./node/webhook.js";
import { createoffer } from "./offers/createoffer.js";
import { offers } from "./offers/offers.js";
import { keysend } from "./payments/keysend.js";
import { lookup } from "./payments/lookup.js";
import { parseinvoice } from "./payments/parseinvoice.js";
import { pay } from "./payments/pay.js";
import { findroute, sendtoroute } from "./payments/routes.js";
import { cancel } from "./requests/cancel.js";
import { createinvoice } from "./requests/createinvoice.js";
import { request } from "./requests/request.js";
import { requests } from "./requests/requests.js";
import { settle } from "./requests/settle.js";
import { addtower } from "./towers/addtower.js";
import { removetower } from "./towers/removetower.js";
import { towers } from "./towers/towers.js";
import { signmessage, verifymessage } from "./wallet/messages.js";
import { mine } from "./wallet/mine.js";
import { sendonchain } from "./wallet/sendonchain.js";
import { signpsbt } from "./wallet/signpsbt.js";
import { getdescriptors, getmasterxpub, getnewaddress } from "./wallet/wallet-keys.js";

/** In the order in which a newcomer needs them. */
export const COMMANDS = [
  ...[makelink, deposit, makemeetingpoint, request, pay, withdraw],
  ...[links, getbalance, list, history, trust, setfee, mine, backup],
  ...[rename, disconnect, removelink, removemeetingpoint],
  ...[
    connect,
    createinvoice,
    settle,
    createoffer,
    offers,
    parseinvoice,
    keysend,
    findroute,
    sendtoroute,
    graph,
  ],
  ...[addtower, towers, removetower],
  ...[getnewaddress, sendonchain, getdescriptors, getmasterxpub],
  ...[signpsbt, signmessage, verifymessage],
  ...[requests, cancel, lookup, webhook, nwc],
] as readonly Command<never>[] as readonly Command[];
