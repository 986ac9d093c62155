// Two nodes of Core Lightning on regtest, each driven over one connection to its RPC socket.
import assert from "node:assert/strict";
import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdirSync } from "node:fs";
import { connect } from "node:net";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { freePort } from "../../support/bitcoind.js";
import { ANNOUNCEMENT_BLOCKS, LIGHTNING_DEPOSIT_SAT, namesOf } from "./line.js";
import { PAYMENT_SAT, soon } from "./load.js";

const WALLET_SAT = 100_000_000n;
/** It asks bitcoind for new blocks every 30 s. Only its slower developer mode can change that. */
const BLOCK_PATIENCE_SECONDS = 90;

async function rpcClient(path: string) {
  const socket = connect(path);
  await once(socket, "connect");
  const waiting = new Map();
  let lastId = 0;
  createInterface({ input: socket }).on("line", (line) => {
    if (line === "") return;
    const answer = JSON.parse(line);
    waiting.get(answer.id)(answer);
    waiting.delete(answer.id);
  });
  return async (method: string, params = {}) => {
    const id = ++lastId;
    socket.write(JSON.stringify({ jsonrpc: "2.0", id, method, params }));
    const { result, error } = await new Promise((resolve) => waiting.set(id, resolve));
    if (error) throw new Error(`Core Lightning's ${method}: ${error.message}`);
    return result;
  };
}

async function startNode(folder: string, bitcoind) {
  mkdirSync(folder, { recursive: true });
  const port = await freePort();
  const chain = new URL(bitcoind.rpcUrl);
  const options = [
    ...["--network=regtest", `--lightning-dir=${folder}`, `--log-file=${join(folder, "log")}`],
    ...[`--bind-addr=127.0.0.1:${port}`, "--disable-dns"],
    ...[`--bitcoin-datadir=${folder}`, "--bitcoin-rpcconnect=127.0.0.1"],
    `--bitcoin-rpcport=${chain.port}`,
    ...[`--bitcoin-rpcuser=${chain.username}`, `--bitcoin-rpcpassword=${chain.password}`],
  ];
  const child = spawn("lightningd", options, { stdio: ["ignore", "ignore", "inherit"] });
  const exited = once(child, "exit");
  const kill = () => child.kill("SIGKILL");
  process.once("exit", kill);
  const rpc = await soon(() => rpcClient(join(folder, "regtest", "lightning-rpc")));

  return {
    rpc,
    port,
    key: (await rpc("getinfo")).id,

    async catchUp() {
      const blockheight = await bitcoind.rpc("getblockcount");
      await rpc("waitblockheight", { blockheight, timeout: BLOCK_PATIENCE_SECONDS });
    },

    /** Fails while a lock is left. */
    async balanceAtRestMsat() {
      const [channel] = (await rpc("listpeerchannels")).channels;
      assert(channel.state === "CHANNELD_NORMAL" && channel.updates?.remote, "No channel is open.");
      assert.deepEqual(channel.htlcs, []);
      return channel.to_us_msat;
    },

    async stop() {
      process.off("exit", kill);
      await rpc("stop");
      await exited;
    },
  };
}

export async function startCoreLightningLine(folder: string, { bitcoind }) {
  const both = await Promise.all(namesOf(1).map((name) => startNode(join(folder, name), bitcoind)));
  const [payer, payee] = both;
  const balancesMsat = () => Promise.all(both.map((node) => node.balanceAtRestMsat()));

  // The payee too, since it takes a channel with anchors only if it has coins for their fees.
  const addresses = await Promise.all(
    both.map(({ rpc }) => rpc("newaddr", { addresstype: "p2tr" })),
  );
  await bitcoind.fundAddresses(
    addresses.map(({ p2tr }) => p2tr),
    [WALLET_SAT, WALLET_SAT],
  );
  await Promise.all(both.map((node) => node.catchUp()));
  await payer.rpc("connect", { id: payee.key, host: "127.0.0.1", port: payee.port });
  await payer.rpc("fundchannel", { id: payee.key, amount: LIGHTNING_DEPOSIT_SAT });
  await bitcoind.mine(ANNOUNCEMENT_BLOCKS);
  await Promise.all(both.map((node) => node.catchUp()));
  const [payerMsat, payeeMsat] = await soon(balancesMsat);
  let [asked, paid] = [0, 0];

  return {
    // None is a process of ours, in which calls could be counted.
    nodes: [],

    async pay() {
      const order = { amount_msat: 1_000 * PAYMENT_SAT, label: String(++asked), description: "" };
      await payer.rpc("xpay", { invstring: (await payee.rpc("invoice", order)).bolt11 });
      paid += 1;
      return "committed";
    },

    checkBalances: () =>
      soon(async () => {
        const paidMsat = paid * PAYMENT_SAT * 1_000;
        assert.deepEqual(await balancesMsat(), [payerMsat - paidMsat, payeeMsat + paidMsat]);
      }),

    stop: () => Promise.all(both.map((node) => node.stop())),
  };
}
