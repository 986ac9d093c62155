import type { Hex } from "../../../../base/bytes.js";
import { UserError } from "../../../../base/errors.js";
import { SAT_PER_VBYTE_MAX } from "../../../../bitcoin/fee-rate.js";
import { callCommand } from "../../../../commands/call.js";
import { deposit } from "../../../../commands/channels/deposit.js";
import { withdraw } from "../../../../commands/channels/withdraw.js";
import { PLAIN_PAGE } from "../../../../commands/command.js";
import { setfee } from "../../../../commands/links/setfee.js";
import { readNewBlocks } from "../../../../commands/new-blocks.js";
import { channelsOf, linksTo } from "../../../../core/api/queries/node.js";
import type { Channel, Link, StateView } from "../../../../core/api/types.js";
import type { AmikoNode } from "../../../../node/amiko-node.js";
import { listedChannels, peerOf } from "../../../compat/peers.js";
import { aliasOf, channelJson, shownShortId } from "../channel-json.js";
import {
  BOOLEAN,
  BYTES_32,
  fieldError,
  listOf,
  NODE_ID,
  SHORT_CHANNEL_ID,
  WHOLE,
  type Form,
  type Kind,
} from "../form.js";
import type { EclairRoute } from "../route.js";

const ANCHORS = "anchor_outputs_zero_fee_htlc_tx";
const CHANNEL_TYPE: Kind<string> = {
  wanted: `${ANCHORS}, the only type that this node has`,
  read: (text) => (text === ANCHORS ? text : undefined),
};

/** A peer chooses the id of its IOU channel, so a short id that fits two channels names neither. */
function findChannel(state: StateView, id: string): Channel | undefined {
  const found = listedChannels(state).filter((each) =>
    [each.id, aliasOf(each), shownShortId(each)].includes(id),
  );
  return found.length === 1 ? found[0] : undefined;
}

const notFound = (id: string): string => `channel ${id} not found. channels lists those there are.`;

/** Those that are connected come first. */
async function linksOrRefusal(node: AmikoNode, nodeId: Hex): Promise<Link[]> {
  const links = await node.read(({ state }) => {
    const isAway = ({ name }: Link): number => (state.linkStatuses.get(name)?.connectionId ? 0 : 1);
    return linksTo(state, nodeId).sort((a, b) => isAway(a) - isAway(b));
  });
  if (links.length > 0) return links;
  throw new UserError(`This node has no link to ${nodeId}. Nothing was done. connect makes one.`);
}

export const channels: EclairRoute = {
  name: "channels",
  async answer(form, { node }) {
    const nodeId = form.optional("nodeId", NODE_ID);
    await readNewBlocks(node);
    return node.read((view) =>
      listedChannels(view.state)
        .filter((each) => nodeId === undefined || peerOf(view.state, each) === nodeId)
        .map((each) => channelJson(view, each)),
    );
  },
};

export const channel: EclairRoute = {
  name: "channel",
  async answer(form, { node }) {
    const id = form.oneOf({ channelId: BYTES_32, shortChannelId: SHORT_CHANNEL_ID });
    await readNewBlocks(node);
    return node.read((view) => {
      const found = findChannel(view.state, id);
      if (!found) throw new UserError(notFound(id));
      return channelJson(view, found);
    });
  },
};

/** `channelFlags` is the older name. Without either, the chain's default holds. */
function publicityIn(form: Form): { public?: boolean; private?: boolean } {
  const named = form.optional("announceChannel", BOOLEAN);
  const flags = form.optional("channelFlags", WHOLE);
  if (flags !== undefined && flags > 1) throw fieldError("channelFlags", "must be 0 or 1");
  const isAnnounced = named === undefined ? flags === 1 : named === "true";
  if (flags !== undefined && isAnnounced !== (flags === 1)) {
    throw fieldError("channelFlags", 'contradicts "announceChannel". Send one of them');
  }
  return (named ?? flags) === undefined ? {} : { public: isAnnounced, private: !isAnnounced };
}

/** Eclair's 0.1% alone would refuse most small channels at any fee rate. */
const FEE_BUDGET_MIN_SAT = 2_500;
const defaultFeeBudgetSat = (amountSat: number): number =>
  Math.max(Math.floor(amountSat / 1_000), FEE_BUDGET_MIN_SAT);

export const open: EclairRoute = {
  name: "open",
  takesOnly: [
    ...["nodeId", "fundingSatoshis", "pushMsat", "channelType", "fundingFeeBudgetSatoshis"],
    ...["fundingFeerateSatByte", "announceChannel", "channelFlags", "openTimeoutSeconds"],
  ],
  async answer(form, { node }) {
    const nodeId = form.required("nodeId", NODE_ID);
    const amount = form.required("fundingSatoshis", WHOLE);
    const pushMsat = form.optional("pushMsat", WHOLE) ?? 0;
    if (pushMsat % 1_000 !== 0) throw fieldError("pushMsat", "must be a multiple of 1000");
    const maxFee = form.optional("fundingFeeBudgetSatoshis", WHOLE) ?? defaultFeeBudgetSat(amount);
    const feeRate = form.optional("fundingFeerateSatByte", WHOLE);
    if (feeRate !== undefined && (feeRate < 1 || feeRate > SAT_PER_VBYTE_MAX)) {
      throw fieldError("fundingFeerateSatByte", `must be from 1 to ${SAT_PER_VBYTE_MAX}`);
    }
    form.optional("channelType", CHANNEL_TYPE);
    const publicity = publicityIn(form);
    // It has no effect, and does not bear on money.
    form.optional("openTimeoutSeconds", WHOLE);

    const link = (await linksOrRefusal(node, nodeId))[0]!.name;
    const order = {
      link,
      amount,
      type: "lightning",
      push: pushMsat / 1_000,
      maxFee,
      feeRate,
      ...publicity,
    };
    const { channel: index, fundingTxID } = await callCommand(node, deposit, order);
    const opened = await node.read(({ state }) =>
      channelsOf(state, state.links.require(link)).find((each) => each.index === index),
    );
    if (opened?.kind !== "lightning")
      throw new UserError("The channel is gone already. See /api/history.");
    return `created channel ${opened.id} with fundingTxId=${fundingTxID} and fees=${opened.fundingFeeSat} sat`;
  },
};

function channelIdsIn(form: Form): string[] {
  const ids = [
    form.optional("channelId", BYTES_32),
    form.optional("channelIds", listOf(BYTES_32)),
    form.optional("shortChannelId", SHORT_CHANNEL_ID),
    form.optional("shortChannelIds", listOf(SHORT_CHANNEL_ID)),
  ].flatMap((each) => each ?? []);
  return ids.length > 0 ? [...new Set(ids)] : [form.required("channelId", BYTES_32)];
}

/** One channel's refusal must not hide that the others have closed, so it is a result too. */
async function closeChannel(node: AmikoNode, id: string, force: boolean): Promise<string> {
  const found = await node.read(({ state }) => findChannel(state, id));
  if (!found) return notFound(id);
  try {
    const result = await callCommand(node, withdraw, {
      link: found.link,
      channel: found.index,
      force,
    });
    return withdraw.present(result, PLAIN_PAGE).error ?? `closed channel ${found.id}`;
  } catch (error) {
    if (error instanceof UserError) return error.message;
    throw error;
  }
}

const closing = (name: string, force: boolean): EclairRoute => ({
  name,
  takesOnly: ["channelId", "channelIds", "shortChannelId", "shortChannelIds"],
  async answer(form, { node }) {
    const outcomes = channelIdsIn(form).map(
      async (id) => [id, await closeChannel(node, id, force)] as const,
    );
    return Object.fromEntries(await Promise.all(outcomes));
  },
});

export const close = closing("close", false);
export const forceclose = closing("forceclose", true);

export const updaterelayfee: EclairRoute = {
  name: "updaterelayfee",
  takesOnly: ["nodeId", "nodeIds", "feeBaseMsat", "feeProportionalMillionths"],
  async answer(form, { node }) {
    const nodeIds = [form.oneOf<Hex | Hex[]>({ nodeId: NODE_ID, nodeIds: listOf(NODE_ID) })].flat();
    const baseMsat = form.required("feeBaseMsat", WHOLE);
    const ppm = form.required("feeProportionalMillionths", WHOLE);
    // All are looked up first, so that one unknown peer leaves every fee as it was.
    const links = (await Promise.all(nodeIds.map((nodeId) => linksOrRefusal(node, nodeId)))).flat();
    await Promise.all(
      links.map(({ name }) => callCommand(node, setfee, { link: name, baseMsat, ppm })),
    );
    return Object.fromEntries(
      links.flatMap(({ channelIds }) => channelIds.map((id) => [id, "ok"])),
    );
  },
};
