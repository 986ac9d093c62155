// LDK's view of the public network, and its own announcement.
import { bytesOf, hexOf, keep, ldk, present, shortIdNumberOf, shortIdOf } from "./bindings.js";

const ALIAS = "LDK".padEnd(32, "\0");

function policyOf(update) {
  if (!present(update)) return undefined;
  return {
    isEnabled: Boolean(update.get_enabled()),
    feeBaseMsat: BigInt(update.get_fees().get_base_msat()),
    feePpm: update.get_fees().get_proportional_millionths(),
    cltvDeltaBlocks: update.get_cltv_expiry_delta(),
    htlcMinimumMsat: update.get_htlc_minimum_msat(),
    htlcMaximumMsat: update.get_htlc_maximum_msat(),
    timestamp: update.get_last_update(),
  };
}

function describeChannel(channel) {
  const keys = [channel.get_node_one(), channel.get_node_two()].map((id) => hexOf(id.as_slice()));
  const policies = [channel.get_one_to_two(), channel.get_two_to_one()].map(policyOf);
  return {
    capacitySat: channel.get_capacity_sats().some,
    /** By the key of the node that forwards on these terms. */
    policies: Object.fromEntries(keys.map((key, side) => [key, policies[side]])),
    hasBothPolicies: policies.every(Boolean),
  };
}

function describeNode(node) {
  const announcement = node.get_announcement_info().some;
  return {
    shortIds: node.get_channels().map(shortIdOf),
    alias: announcement && Buffer.from(announcement.alias().get_a()).toString().replace(/\0+$/, ""),
  };
}

async function fundingOutputOf(bitcoind, shortId) {
  const [height, transactionIndex, outputIndex] = shortId.split("x").map(Number);
  const { tx } = await bitcoind.rpc("getblock", await bitcoind.rpc("getblockhash", height));
  const output = await bitcoind.rpc("gettxout", tx[transactionIndex], outputIndex, false);
  const amountSat = BigInt(Math.round(output.value * 1e8));
  return ldk.TxOut.constructor_new(amountSat, bytesOf(output.scriptPubKey.hex));
}

export function followGossip({ parts, loop, bitcoind, errands, nodeId, address }) {
  const { graph, gossip, peers } = parts;
  const lookups = ldk.Result_TxOutUtxoLookupErrorZ;

  function readGraph(find, describe) {
    const view = graph.read_only();
    try {
      const found = present(find(view));
      return found && describe(found);
    } finally {
      view.free();
    }
  }

  const api = {
    /** Undefined until LDK has accepted the channel's announcement. */
    graphChannel: (shortId) =>
      readGraph((view) => view.channel(shortIdNumberOf(shortId)), describeChannel),

    /** Undefined until the node has a channel there; `alias`, until its own announcement. */
    graphNode: (key) =>
      readGraph(
        (view) => view.node(ldk.NodeId.constructor_from_pubkey(bytesOf(key))),
        describeNode,
      ),
  };

  function announceNode() {
    const ip = Uint8Array.from(address.host.split("."), Number);
    const addresses = [ldk.SocketAddress.constructor_tcp_ip_v4(ip, address.port)];
    peers.broadcast_node_announcement(new Uint8Array(3), Buffer.from(ALIAS), addresses);
  }

  async function checkFunding(shortId, future) {
    const result = await fundingOutputOf(bitcoind, shortId).then(
      (output) => lookups.constructor_ok(output),
      () => lookups.constructor_err(ldk.UtxoLookupError.LDKUtxoLookupError_UnknownTx),
    );
    future.resolve(graph, gossip, result);
    loop.turn();
    // Only after its channel: peers ignore the announcement of a node that has none.
    if (!api.graphNode(nodeId)?.shortIds.includes(shortId)) return;
    announceNode();
    loop.turn();
  }

  const lookup = ldk.UtxoLookup.new_impl({
    get_utxo(_chainHash, shortIdNumber) {
      const future = ldk.UtxoFuture.constructor_new();
      errands.add(() => checkFunding(shortIdOf(shortIdNumber), future));
      return ldk.UtxoResult.constructor_async(future);
    },
  });
  gossip.add_utxo_lookup(keep(ldk.Option_UtxoLookupZ.constructor_some(keep(lookup))));
  return api;
}
