// The two ways in which `deposit` opens a channel.
import type { Hex } from "../../base/bytes.js";
import { UserError } from "../../base/errors.js";
import { formatMsat, formatSat, toMsat, type Msat, type Sat } from "../../bitcoin/amount.js";
import { formatFeeRate } from "../../bitcoin/fee-rate.js";
import {
  isLive,
  isReady,
  whyNotIou,
  whyNotLightningDeposit,
  mayAnnounce,
} from "../../core/api/queries/channels.js";
import { chainViewOf, whyReserveForbids } from "../../core/api/queries/node.js";
import type { ApiView } from "../../core/api/queries/view.js";
import type { FeeRates } from "../../core/api/types.js";
import { problemOn } from "../../explanations/channel-problems.js";
import { errorOfFailure, valueOrExplain } from "../../explanations/explain.js";
import type { AmikoNode } from "../../node/amiko-node.js";
import { ARE_YOU_SURE, type Dialogue } from "../command.js";
import { describeFallbackRate } from "../fee-rate-option.js";
import { chosenLink } from "../parameters.js";
import { amountFields, type AmountFields } from "../views/amounts.js";
import { lightningSendableMsat } from "../views/lightning-view.js";
import { stateOf } from "../views/standing.js";
import { miningHint, waitingFunds } from "../views/waiting-funds.js";

const OPEN_WAIT_MS = 5_000;
/** The talk has a timeout of its own, so this only has to outlast it. */
const FUNDING_WAIT_MS = 130_000;

interface Terms {
  readonly link: string;
  readonly amountSat: Sat;
  readonly pushMsat: Msat;
  readonly maxFee?: Sat;
  readonly feeRate?: number;
  readonly isPublic?: boolean;
}

export interface Opened extends Partial<AmountFields<"spendable" | "fee">> {
  readonly state: "open" | "opening" | "declined";
  readonly channel?: number;
  readonly fundingTxID?: Hex;
  /** The peer is not an Amiko Pay node. */
  readonly isStandardPeer?: boolean;
  /** It is open before its funding has confirmed. */
  readonly isZeroConf?: boolean;
  /** What the user can do while it is opening. */
  readonly next?: string;
}

const describePush = (pushMsat: Msat): string[] =>
  pushMsat > 0n ? [`You give the peer ${formatMsat(pushMsat)} of it.`] : [];

function describeLowRate(satPerKiloWeight: number, { slow, isFallback }: FeeRates): string[] {
  if (isFallback || satPerKiloWeight >= slow) return [];
  return [
    `That is under the ${formatFeeRate(slow)} that should confirm within a day. The fee cannot ` +
      `be raised, and the coins are tied up until it confirms.`,
  ];
}

const walletSat = (node: AmikoNode): Promise<Sat | undefined> =>
  node.wallet.balanceSat().catch(() => undefined);

/** `otherwise` is told if nobody has refused the deposit. */
async function notDeposited(node: AmikoNode, id: Hex, otherwise: string): Promise<UserError> {
  const refusal = await node.act((actions) => actions.takeDepositRefusal(id));
  const before = "Nothing was deposited.";
  return refusal ? errorOfFailure(refusal, { before }) : new UserError(`${before} ${otherwise}`);
}

async function waitUntilLive(node: AmikoNode, id: Hex): Promise<boolean> {
  const isOpen = await node.until(
    (state) => isLive(state, id) || (state.channels.get(id) ? undefined : false),
    OPEN_WAIT_MS,
  );
  if (isOpen === false) throw await notDeposited(node, id, "It was withdrawn.");
  return isOpen === true;
}

export async function openIou(
  node: AmikoNode,
  { link, amountSat, pushMsat }: Terms,
  dialogue: Dialogue,
): Promise<Opened> {
  const objection = await node.read(({ state }) => whyNotIou(state, chosenLink(state, link).name));
  if (objection) throw errorOfFailure(objection);
  const heldSat = await walletSat(node);
  if (heldSat !== undefined && heldSat < amountSat) {
    dialogue.remark(
      `Your wallet holds only ${formatSat(heldSat)}. What you pay over this channel must be in ` +
        `the wallet by the time of the withdrawal.`,
    );
  }
  if (!(await dialogue.confirm(ARE_YOU_SURE, describePush(pushMsat)))) return { state: "declined" };

  const {
    id,
    index: channel,
    ledger,
  } = valueOrExplain(
    await node.act((actions, { state }) =>
      actions.depositIou(chosenLink(state, link).name, toMsat(amountSat), pushMsat),
    ),
  );
  dialogue.waitingFor("the peer");
  if (await node.reporting(id, () => waitUntilLive(node, id))) {
    return { channel, state: "open", ...amountFields("spendable", ledger.ourMsat) };
  }
  const next = (await node.read(({ state }) => state.links.get(link)?.remote))
    ? "list shows how the link and the channel stand."
    : "Nobody has used the link's URL yet, which list shows. On the other node: makelink NAME URL";
  return { channel, state: "opening", next };
}

/** Rejects unless the funding transaction is stored. Until then no coin has moved. */
async function waitUntilFunded(node: AmikoNode, temporaryId: Hex): Promise<Hex> {
  const outcome = await node.until((state) => {
    if (state.fundings.get(temporaryId)) return undefined;
    const channel = state.channels
      .all()
      .find((each) => each.kind === "lightning" && each.temporaryId === temporaryId);
    return { id: channel?.id };
  }, FUNDING_WAIT_MS);
  if (outcome?.id) return outcome.id;
  throw await notDeposited(node, temporaryId, "The peer did not answer.");
}

function lightningOpened(view: ApiView, id: Hex): Opened {
  const { state } = view;
  const channel = state.lightningChannels.get(id);
  if (!channel) throw new UserError("The channel is gone already. See history and getbalance.");
  const { isStandard } = state.links.require(channel.link);
  const facts = {
    channel: channel.index,
    fundingTxID: channel.funding.txid,
    ...amountFields("fee", toMsat(channel.fundingFeeSat!)),
    ...(isStandard && { isStandardPeer: true }),
  };
  if (stateOf(state, channel) === "open") {
    return {
      ...facts,
      state: "open",
      ...(channel.zeroConf && { isZeroConf: true }),
      ...amountFields("spendable", lightningSendableMsat(channel, "ours")),
    };
  }
  const next = problemOn(state, id) ?? miningHint(state, waitingFunds(view, channel));
  return { ...facts, state: "opening", next };
}

export async function openLightning(
  node: AmikoNode,
  { link, amountSat, pushMsat, maxFee: feeMaxSat, feeRate, isPublic }: Terms,
  dialogue: Dialogue,
): Promise<Opened> {
  dialogue.waitingFor("the peer");
  await node.catchUp(OPEN_WAIT_MS);
  await node.until(
    (state) => !state.links.get(link) || state.linkStatuses.require(link).connectionId,
    OPEN_WAIT_MS,
  );
  const objection = await node.read(({ state }) =>
    whyNotLightningDeposit(state, chosenLink(state, link).name, amountSat, pushMsat),
  );
  if (objection) throw errorOfFailure(objection);
  if (isPublic && !(await node.read((view) => mayAnnounce(view, link))))
    throw errorOfFailure({ code: "private-channels-only" });

  const heldSat = await walletSat(node);
  // This spares the question. With the fee, it is checked again when the wallet signs.
  const why =
    heldSat !== undefined && heldSat >= amountSat && whyReserveForbids(heldSat, amountSat);
  if (why)
    throw errorOfFailure(why, { after: "Nothing was deposited. Deposit less, or add coins." });
  const estimates = await node.read(({ state }) => chainViewOf(state)!.feeRates);
  const fundingRate = feeRate ?? estimates.normal;
  if (feeRate === undefined && estimates.isFallback)
    dialogue.remark(describeFallbackRate(fundingRate));
  const details = [
    `${formatSat(amountSat)} leave your wallet now, with a chain fee of ${formatFeeRate(fundingRate)} on top.`,
    ...describeLowRate(fundingRate, estimates),
    ...describePush(pushMsat),
  ];
  if (!(await dialogue.confirm(ARE_YOU_SURE, details))) return { state: "declined" };

  const temporaryId = valueOrExplain(
    await node.act((actions, { state }) =>
      actions.depositLightning(chosenLink(state, link).name, amountSat, pushMsat, {
        feeMaxSat,
        fundingRate,
        isPublic,
      }),
    ),
  );
  dialogue.waitingFor("the peer");
  return node.reporting(temporaryId, async () => {
    const id = await waitUntilFunded(node, temporaryId);
    await node.catchUp(OPEN_WAIT_MS);
    await node.until((state) => {
      const channel = state.lightningChannels.get(id);
      return !channel?.hasSentReady || isReady(channel) || undefined;
    }, OPEN_WAIT_MS);
    return node.read((view) => lightningOpened(view, id));
  });
}
