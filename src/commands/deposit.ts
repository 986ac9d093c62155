import { UserError, valueOrThrow } from "../base/errors.js";
import { ok, refuse } from "../base/result.js";
import { quoted } from "../base/text.js";
import { formatSat, toMsat, type Sat } from "../bitcoin/amount.js";
import { isLive } from "../core/channels/channel.js";
import { deposit as openChannel } from "../core/channels/iou/opening.js";
import type { AmikoNode } from "../node/amiko-node.js";
import { ARE_YOU_SURE, type Command } from "./command.js";
import { amountArgument, linkArgument } from "./parameters.js";
import { amountFields, formatExact, type AmountFields } from "./views/amounts.js";

const OPEN_WAIT_MS = 5_000;

type Deposit = AmountFields<"amount"> & {
  readonly link: string;
  readonly state: "open" | "opening" | "declined";
  readonly channel?: number;
  /** False while nobody has used the link's URL. */
  readonly hasPeer?: boolean;
};

async function walletWarning(node: AmikoNode, amountSat: Sat): Promise<string | undefined> {
  const walletSat = await node.wallet.balanceSat().catch(() => undefined);
  if (walletSat === undefined || walletSat >= amountSat) return undefined;
  return (
    `Your wallet holds only ${formatSat(walletSat)}. What you pay over this channel must be in ` +
    `the wallet by the time of the withdrawal.`
  );
}

async function waitUntilOpen(node: AmikoNode, id: string): Promise<boolean> {
  const outcome = await node.until((state) => {
    if (isLive(state, id)) return { refusal: undefined };
    if (state.channels.get(id)) return undefined;
    return { refusal: state.channelProblems.get(id)?.text ?? "It was withdrawn." };
  }, OPEN_WAIT_MS);
  if (outcome?.refusal) throw new UserError(`Nothing was deposited. ${outcome.refusal}`);
  return outcome !== undefined;
}

export const deposit: Command<{ link: string; amountSat: Sat }, Deposit> = {
  name: "deposit",
  summary: "Open a channel on a link, so that you can pay over it",
  help: [
    "Adds an IOU channel to the link. You can then pay the peer, and through it others, up to " +
      "this amount. No coins move yet: what you pay becomes a debt that both sides sign, and " +
      "your wallet pays it on chain when either side withdraws.",
    "Either side can deposit, and a link can have several channels.",
  ],
  examples: ["deposit bob 100000", "deposit bob 0.001 BTC --yes"],
  parameters: [
    linkArgument("Choose a link to deposit in (leave empty to abort)", "The link to pay over."),
    amountArgument("The most that you can come to owe."),
    {
      name: "type",
      placeholder: "iou",
      isOption: true,
      help: "The kind of channel.",
      parse: (text) =>
        text.trim().toLowerCase() === "iou"
          ? ok("iou")
          : refuse(`This version has no channels of type ${quoted(text)}. Use --type iou.`),
    },
  ],
  confirms: true,
  async run(node, { link, amountSat }, dialogue) {
    const facts = { link, ...amountFields("amount", toMsat(amountSat)) };
    const warning = await walletWarning(node, amountSat);
    if (warning) dialogue.remark(warning);
    if (!(await dialogue.confirm(ARE_YOU_SURE))) return { ...facts, state: "declined" };

    const { id, index } = valueOrThrow(
      await node.perform((step) => openChannel(step, link, toMsat(amountSat))),
    );
    dialogue.waitingFor("the peer");
    const isOpen = await node.reporting(id, () => waitUntilOpen(node, id));
    const hasPeer = await node.perform(({ state }) => state.links.get(link)?.remote !== undefined);
    return { ...facts, channel: index, hasPeer, state: isOpen ? "open" : "opening" };
  },
  present({ link, channel, state, hasPeer, amountMsat }) {
    if (state === "declined") return { lines: [], hints: ["Nothing was deposited."] };
    const what = `Channel ${channel} of link ${quoted(link)}`;
    if (state === "opening") {
      const next = hasPeer
        ? "list shows how the link and the channel stand."
        : "Nobody has used the link's URL yet, which list shows. On the other node: makelink NAME URL";
      return { lines: [], hints: [`${what} opens by itself once the peer is connected.`, next] };
    }
    return {
      lines: [],
      hints: [
        `${what} is open: you can pay up to ${formatExact(amountMsat)} over it.`,
        "Next, on the payee's node: makemeetingpoint NAME, and then request. Here: pay URL",
      ],
    };
  },
};
