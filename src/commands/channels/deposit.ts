import { UserError, valueOrThrow } from "../../base/errors.js";
import { ok, refuse, type Result } from "../../base/result.js";
import { excerpt, quoted } from "../../base/text.js";
import { formatSat, sat, toMsat, type Sat } from "../../bitcoin/amount.js";
import { continuesAmount, parseAmount } from "../../bitcoin/parse-amount.js";
import type { Channel } from "../../core/api/types.js";
import type { Command } from "../command.js";
import { feeRateOption } from "../fee-rate-option.js";
import { amountArgument, linkArgument } from "../parameters.js";
import { amountFields, formatExact, type AmountFields } from "../views/amounts.js";
import { openIou, openLightning, type Opened } from "./deposit-run.js";

interface DepositOrder {
  readonly link: string;
  readonly amountSat: Sat;
  readonly type?: Channel["kind"];
  readonly push?: Sat;
  readonly maxFee?: Sat;
  /** In satoshi per 1,000 weight units. */
  readonly feeRate?: number;
  readonly public?: boolean;
  readonly private?: boolean;
}

type Deposit = AmountFields<"amount"> &
  Opened & { readonly link: string; readonly type: Channel["kind"] };

function parsePush(text: string, amountSat: Sat | undefined): Result<Sat> {
  const push = parseAmount(text, { allowZero: true });
  if (!push.ok || amountSat === undefined || push.value <= amountSat) return push;
  return refuse(`--push is a part of the deposit, so it can be at most ${formatSat(amountSat)}.`);
}

/** Absent for the chain's default. */
export function parseChannelKind(text: string): Result<Channel["kind"]> {
  const kind = text.trim().toLowerCase();
  if (kind === "iou" || kind === "lightning") return ok(kind);
  return refuse(`There are no channels of type ${excerpt(text)}. Use iou or lightning.`);
}

function publicityOf(order: DepositOrder): boolean | undefined {
  if (order.public && order.private)
    throw new UserError(
      "A channel is either --public or --private. Nothing was deposited. Keep one.",
    );
  if (order.public && order.type !== "lightning")
    throw new UserError(
      "Only a Lightning channel can be announced. Nothing was deposited. Add --type lightning.",
    );
  return order.private ? false : order.public;
}

export const deposit: Command<DepositOrder, Deposit> = {
  name: "deposit",
  summary: "Open a channel on a link, so that you can pay over it",
  help: [
    "Adds an IOU channel to the link. You can then pay the peer, and through it others, up to " +
      "this amount. No coins move yet: what you pay becomes a debt that both sides sign, and " +
      "your wallet pays it on chain when either side withdraws.",
    "With --type lightning, coins move from your wallet into the channel at once, and neither " +
      "side has to trust the other: the chain enforces every payment. It costs a chain fee to " +
      "open and one to close, and your node must run now and then to guard it.",
    "Either side can deposit, and a link can have several channels.",
  ],
  examples: [
    "deposit bob 100000",
    "deposit bob 0.001 BTC --yes",
    "deposit bob 100k --type lightning",
  ],
  parameters: [
    linkArgument("Choose a link to deposit in (leave empty to abort)", "The link to pay over."),
    amountArgument("The most that you can pay over the channel."),
    {
      name: "type",
      placeholder: "iou|lightning",
      isOption: true,
      help: "The kind of channel; iou unless you say.",
      parse: parseChannelKind,
    },
    {
      name: "push",
      type: "amount",
      placeholder: "SATOSHI",
      isOption: true,
      help: "The part of the deposit that is the peer's from the start. It is a gift.",
      parse: (text, _node, input) => parsePush(text, input.amountSat as Sat | undefined),
      continuesWith: continuesAmount,
    },
    {
      name: "maxFee",
      type: "amount",
      placeholder: "SATOSHI",
      isOption: true,
      help: "The most to pay to miners for opening a Lightning channel.",
      parse: (text) => parseAmount(text, { allowZero: true }),
      continuesWith: continuesAmount,
    },
    feeRateOption(
      "The fee rate of a Lightning channel's funding, in place of the chain's estimate.",
    ),
    {
      name: "public",
      isOption: true,
      help: "Announce a Lightning channel, so that others can pay through it. That is the default on the dummy chain and regtest.",
    },
    {
      name: "private",
      isOption: true,
      help: "Do not announce it. That is the default on every other chain.",
    },
  ],
  confirms: true,
  async run(node, order, dialogue) {
    const { link, amountSat, type = "iou", push = sat(0n), maxFee, feeRate } = order;
    valueOrThrow(parsePush(`${push}`, amountSat));
    const isPublic = publicityOf(order);
    if (feeRate !== undefined && type === "iou") {
      throw new UserError(
        "An IOU channel opens without a chain fee. Nothing was deposited. Add --type lightning, or leave out --fee-rate.",
      );
    }
    const open = type === "iou" ? openIou : openLightning;
    const opened = await open(
      node,
      { link, amountSat, pushMsat: toMsat(push), maxFee, feeRate, isPublic },
      dialogue,
    );
    return { link, type, ...amountFields("amount", toMsat(amountSat)), ...opened };
  },
  present({
    link,
    type,
    channel,
    state,
    next,
    fundingTxID,
    spendableMsat,
    isZeroConf,
    isStandardPeer: isStandard,
  }) {
    if (state === "declined") return { lines: [], hints: ["Nothing was deposited."] };
    const lines = fundingTxID ? [`Transaction:  ${fundingTxID}`] : [];
    const what = `${type === "iou" ? "Channel" : "Lightning channel"} ${channel} of link ${quoted(link)}`;
    if (state === "opening") {
      const when =
        type === "iou" ? "the peer is connected" : "both sides have seen its funding confirmed";
      return {
        lines,
        hints: [`${what} opens by itself once ${when}.`, next ?? "list shows how it stands."],
      };
    }
    return {
      lines,
      hints: [
        `${what} is open: you can pay up to ${formatExact(spendableMsat!)} over it.`,
        ...(isZeroConf ? ["The peer does not wait for the funding to confirm."] : []),
        isStandard
          ? "Next, get an invoice from the payee. Here: pay INVOICE"
          : "Next, on the payee's node: makemeetingpoint NAME, and then request. Here: pay URL",
      ],
    };
  },
};
