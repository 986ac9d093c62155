import { backup } from "./backup.js";
import { cancel } from "./cancel.js";
import type { Command } from "./command.js";
import { connect } from "./connect.js";
import { createinvoice } from "./createinvoice.js";
import { deposit } from "./deposit.js";
import { disconnect } from "./disconnect.js";
import { getbalance } from "./getbalance.js";
import { graph } from "./graph.js";
import { history } from "./history.js";
import { keysend } from "./keysend.js";
import { list } from "./list.js";
import { lookup } from "./lookup.js";
import { makelink } from "./makelink.js";
import { makemeetingpoint } from "./makemeetingpoint.js";
import { signmessage, verifymessage } from "./messages.js";
import { mine } from "./mine.js";
import { parseinvoice } from "./parseinvoice.js";
import { pay } from "./pay.js";
import { request } from "./request.js";
import { requests } from "./requests.js";
import { findroute, sendtoroute } from "./routes.js";
import { sendonchain } from "./sendonchain.js";
import { setfee } from "./setfee.js";
import { signpsbt } from "./signpsbt.js";
import { trust } from "./trust.js";
import { getdescriptors, getmasterxpub, getnewaddress } from "./wallet-keys.js";
import { webhook } from "./webhook.js";
import { withdraw } from "./withdraw.js";

/** In the order in which a newcomer needs them. */
export const COMMANDS = [
  ...[makelink, deposit, makemeetingpoint, request, pay, withdraw],
  ...[list, getbalance, history, trust, setfee, mine, backup, disconnect],
  ...[connect, createinvoice, parseinvoice, keysend, findroute, sendtoroute, graph],
  ...[getnewaddress, sendonchain, getdescriptors, getmasterxpub],
  ...[signpsbt, signmessage, verifymessage],
  ...[requests, cancel, lookup, webhook],
] as readonly Command<never>[] as readonly Command[];
