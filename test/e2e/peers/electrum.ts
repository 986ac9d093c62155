// Electrum's daemon, and an ElectrumX for it to read the chain from.
import { randomUUID } from "node:crypto";
import { once } from "node:events";
import { mkdirSync, writeFileSync } from "node:fs";
import { request } from "node:http";
import { join } from "node:path";
import { text } from "node:stream/consumers";
import { expect } from "vitest";
import { btcOf, freePort } from "../../support/bitcoind.js";
import { eventually } from "../../support/nodes.js";
import type { Implementation, Surroundings } from "./peer.js";
import { runProgram } from "./program.js";

/** Resolves with its port. */
export async function startServer({
  rpcUrl,
  folder,
  atEnd,
}: Pick<Surroundings, "rpcUrl" | "folder" | "atEnd">) {
  const port = await freePort();
  const server = runProgram("electrumx_server", [], {
    COIN: "Bitcoin",
    NET: "regtest",
    DAEMON_URL: rpcUrl,
    DB_DIRECTORY: folder,
    SERVICES: `tcp://127.0.0.1:${port}`,
    PEER_DISCOVERY: "off",
    PEER_ANNOUNCE: "",
    DAEMON_POLL_INTERVAL_BLOCKS: "200",
    DAEMON_POLL_INTERVAL_MEMPOOL: "200",
    COST_SOFT_LIMIT: "0",
    COST_HARD_LIMIT: "0",
    ...(process.getuid?.() === 0 && { ALLOW_ROOT: "1" }),
  });
  atEnd(server.stop);
  await server.untilPrints(/TCP server listening/);
  return port;
}

async function startDaemon({ folder, atEnd }: Surroundings, settings) {
  const login = { rpcuser: "story", rpcpassword: randomUUID(), rpcport: await freePort() };
  mkdirSync(join(folder, "regtest"));
  const config = { ...settings, ...login, rpchost: "127.0.0.1", rpcsock: "tcp" };
  writeFileSync(join(folder, "regtest", "config"), JSON.stringify(config));
  const daemon = runProgram("electrum", ["daemon", "--regtest", "-v", "--dir", folder], {
    HOME: folder,
  });
  atEnd(daemon.stop);
  await daemon.untilPrints(/now running and listening/);

  async function rpc(method, params = {}) {
    const post = request(`http://127.0.0.1:${login.rpcport}`, {
      method: "POST",
      auth: `${login.rpcuser}:${login.rpcpassword}`,
      agent: false,
    });
    const [response] = await once(post.end(JSON.stringify({ id: 1, method, params })), "response");
    const { result, error } = JSON.parse(await text(response));
    if (error) throw new Error(`Electrum's ${method}: ${JSON.stringify(error)}`);
    return result;
  }
  return { rpc, lines: daemon.lines };
}

const fundingTxidOf = (channel) => channel.channel_point.split(":")[0];

/** As an ordinary Lightning node, and not in its default mode. */
export const WITH_GRAPH = {
  // Otherwise it has channels only with trampoline nodes.
  use_gossip: true,
  // Otherwise it takes no channel that a peer funds.
  use_recoverable_channels: false,
};

export const electrumWith = (settings): Implementation => ({
  dustLimitSat: 546,
  channelMinSat: 200_000,
  channelMaxSat: 16_777_215,
  openingsMax: 1,
  confirmations: 3,
  fallbackSatPerVbyte: 150,
  bitcoindOptions: ["-txindex"],

  async start(surroundings) {
    const { bitcoind, coinsSat } = surroundings;
    const serverPort = await startServer(surroundings);
    const port = await freePort();
    const { rpc, lines } = await startDaemon(surroundings, {
      // In a file of an older version, it takes every server for one with TLS.
      config_version: 3,
      server: `127.0.0.1:${serverPort}:t`,
      oneserver: true,
      auto_connect: false,
      check_updates: false,
      nostr_relays: "",
      lightning_listen: `127.0.0.1:${port}`,
      ...settings,
    });
    await rpc("create");
    await rpc("load_wallet");
    const addresses = await rpc("listaddresses", { receiving: true });
    await bitcoind.fundAddresses(addresses, coinsSat);
    const btc = (amountSat) => btcOf(BigInt(amountSat));
    const addressOf = (other) => `${other.key}@127.0.0.1:${other.port}`;

    return {
      key: (await rpc("nodeid")).split("@")[0],
      port,
      connect: (other) => rpc("add_peer", { connection_string: addressOf(other) }),
      async open(other, amountSat) {
        const order = { connection_string: addressOf(other), amount: btc(amountSat) };
        // As a trampoline, it seeks routes by its public channels only.
        const kind = { public: settings.lightning_forward_payments === true };
        return (await rpc("open_channel", { ...order, ...kind })).split(":")[0];
      },
      invoice: async (amountSat) =>
        (await rpc("add_request", { amount: btc(amountSat), lightning: true })).lightning_invoice,
      pay: async (invoice) =>
        expect(await rpc("lnpay", { invoice })).toMatchObject({ success: true }),
      async close(fundingTxid) {
        const channels = await rpc("list_channels");
        const { channel_point } = channels.find((each) => fundingTxidOf(each) === fundingTxid);
        await rpc("close_channel", { channel_point });
      },

      sidesSat: async () =>
        Object.fromEntries(
          (await rpc("list_channels"))
            .filter((each) => each.state === "OPEN" && each.peer_state === "GOOD")
            .filter((each) => each.local_unsettled_sent + each.remote_unsettled_sent === 0)
            .map((each) => [fundingTxidOf(each), each.local_balance]),
        ),
      walletSat: async () => Math.round(Number((await rpc("getbalance")).confirmed) * 1e8),
      reach: (height) =>
        eventually(async () => {
          expect(await rpc("getinfo")).toMatchObject({ blockchain_height: height });
          expect(await rpc("is_synchronized")).toBe(true);
          expect(await rpc("getbalance")).not.toHaveProperty("unconfirmed");
        }),

      logLines: () => lines,
      complaint: /remote peer sent (warning|error)|Sending (WARNING|ERROR)|force.clos/i,
    };
  },
});

export const ELECTRUM = electrumWith(WITH_GRAPH);
