import type { Hex } from "../../base/bytes.js";
import type { Sat } from "../../bitcoin/amount.js";
import type { Command } from "../command.js";
import { amountArgument, parseNode } from "../parameters.js";
import { payTarget } from "./by-onion.js";
import {
  maxDelayOption,
  maxFeeOption,
  payingLinkOption,
  SCRIPT_OPTIONS,
  targetOf,
  trampolineOption,
  type PayOptions,
} from "./options.js";
import { presentPaid, type Paid } from "./payment-run.js";

export const keysend: Command<PayOptions & { readonly node: Hex; readonly amountSat: Sat }, Paid> =
  {
    name: "keysend",
    summary: "Pay a node by its key, without an invoice",
    group: "lightning",
    help: [
      "The payee must be a neighbour, or have a public channel. The payment goes in one part, and " +
        "since you choose its preimage, that proves nothing to others.",
    ],
    examples: ["keysend 02a1b2… 1500", "keysend bob 1500 --yes"],
    parameters: [
      {
        name: "node",
        placeholder: "NODE",
        isRequired: true,
        help: "The payee's key, or the name of your link to it.",
        question: "Key of the node",
        takes: ["nodeKey", "nodeAddress"],
        parse: parseNode,
      },
      amountArgument("What the payee gets."),
      { ...payingLinkOption, question: undefined },
      trampolineOption,
      maxFeeOption,
      maxDelayOption,
      ...SCRIPT_OPTIONS,
    ],
    confirms: true,

    run: (node, { node: key, amountSat, ...options }, dialogue) =>
      payTarget(node, targetOf(key, amountSat), options, dialogue),
    present: presentPaid,
  };
