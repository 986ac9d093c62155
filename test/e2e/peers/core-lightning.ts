// Core Lightning with its defaults, but for where it listens and how often it looks for blocks.
import { randomUUID } from "node:crypto";
import { connect } from "node:net";
import { join } from "node:path";
import { freePort } from "../../support/bitcoind.js";
import type { Implementation } from "./peer.js";
import { runProgram } from "./program.js";

async function call(path, method, params = {}) {
  const socket = connect(path).setEncoding("utf8");
  socket.write(JSON.stringify({ jsonrpc: "2.0", id: 1, method, params }));
  let answer = "";
  for await (const text of socket) {
    answer += text;
    if (answer.endsWith("\n\n")) break;
  }
  const { result, error } = JSON.parse(answer);
  if (error) throw new Error(`Core Lightning's ${method}: ${error.message}`);
  return result;
}

export const CORE_LIGHTNING: Implementation = {
  dustLimitSat: 546,

  async start({ bitcoind, rpcUrl, folder, coinsSat, atEnd }) {
    const port = await freePort();
    const chain = new URL(rpcUrl);
    const program = runProgram("lightningd", [
      ...["--network=regtest", `--lightning-dir=${folder}`, "--log-level=debug"],
      ...[`--bind-addr=127.0.0.1:${port}`, "--disable-dns"],
      ...["--developer", "--dev-bitcoind-poll=1", "--dev-fast-gossip"],
      ...[`--bitcoin-datadir=${folder}`, "--bitcoin-rpcconnect=127.0.0.1"],
      `--bitcoin-rpcport=${chain.port}`,
      ...[`--bitcoin-rpcuser=${chain.username}`, `--bitcoin-rpcpassword=${chain.password}`],
    ]);
    atEnd(program.stop);
    const rpc = (method, params?) => call(join(folder, "regtest", "lightning-rpc"), method, params);
    await program.untilPrints(/Server started with public key/);

    const addresses = [];
    while (addresses.length < coinsSat.length)
      addresses.push((await rpc("newaddr", { addresstype: "p2tr" })).p2tr);
    await bitcoind.fundAddresses(addresses, coinsSat);
    const channels = async () => (await rpc("listpeerchannels")).channels;

    return {
      key: (await rpc("getinfo")).id,
      port,
      connect: (other) => rpc("connect", { id: other.key, host: "127.0.0.1", port: other.port }),
      open: async (other, amount, { isPrivate = false } = {}) =>
        (await rpc("fundchannel", { id: other.key, amount, announce: !isPrivate })).txid,
      async invoice(amountSat) {
        const order = { amount_msat: 1_000 * amountSat, label: randomUUID(), description: "Tea" };
        return (await rpc("invoice", order)).bolt11;
      },
      pay: (invstring) => rpc("xpay", { invstring }),
      async offer(amountSat) {
        const amount = amountSat ? 1_000 * amountSat : "any";
        return (await rpc("offer", { amount, description: `Tea ${randomUUID()}` })).bolt12;
      },
      payOffer: (invstring, amountSat) =>
        rpc("xpay", { invstring, amount_msat: amountSat && 1_000 * amountSat }),
      async close(fundingTxid) {
        const channel = (await channels()).find((each) => each.funding_txid === fundingTxid);
        await rpc("close", { id: channel.channel_id });
      },

      sidesSat: async () =>
        Object.fromEntries(
          (await channels())
            .filter((each) => each.state === "CHANNELD_NORMAL" && each.reestablished)
            .filter((each) => each.peer_connected && each.htlcs.length === 0)
            .map((each) => [each.funding_txid, each.to_us_msat / 1_000]),
        ),
      channelsInGraph: async () => (await rpc("listchannels")).channels.length / 2,
      walletSat: async () =>
        (await rpc("listfunds")).outputs
          .filter(({ status }) => status === "confirmed")
          .reduce((sum, each) => sum + each.amount_msat / 1_000, 0),
      reach: (blockheight) => rpc("waitblockheight", { blockheight }),

      logLines: () => program.lines,
      // It calls every spent funding a failure, also that of a close that is complete.
      complaint:
        /\*\*BROKEN\*\*|peer_(in|out) WIRE_(WARNING|ERROR)|permanent failure in (?!CLOSINGD_COMPLETE)/,
    };
  },
};
