import { spawn, spawnSync } from "node:child_process";
import { createHmac, randomBytes } from "node:crypto";
import { once } from "node:events";
import { mkdtempSync, rmSync } from "node:fs";
import { request } from "node:http";
import { createServer } from "node:net";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { text } from "node:stream/consumers";
import { addressOfScript } from "../../src/bitcoin/address.js";

const USER = "amiko";
const FAUCET = "faucet";
const NOBODY = addressOfScript(`0014${"00".repeat(20)}`, "regtest");

/** A loopback port that nothing listens on. */
export async function freePort() {
  const server = createServer().listen(0, "127.0.0.1");
  await once(server, "listening");
  const { port } = server.address();
  await new Promise((resolve) => server.close(resolve));
  return port;
}

export const btcOf = (amountSat) =>
  `${amountSat / 100_000_000n}.${String(amountSat % 100_000_000n).padStart(8, "0")}`;

const isKnots = () => /knots/i.test(spawnSync("bitcoind", ["-version"]).stdout.toString());

/** Resolves once bitcoind logs that it takes calls. */
function launch(options) {
  const child = spawn("bitcoind", options, { stdio: ["ignore", "pipe", "pipe"] });
  const kill = () => child.kill("SIGKILL");
  process.once("exit", kill);
  child.once("exit", () => process.off("exit", kill));
  return new Promise<typeof child>((resolve, reject) => {
    let log = "";
    const watch = (chunk) => {
      log = (log + chunk).slice(-100_000);
      if (log.includes("init message: Done loading")) resolve(child);
    };
    child.stdout.on("data", watch);
    child.stderr.on("data", watch);
    child.on("error", reject);
    child.on("exit", () => reject(new Error(`bitcoind stopped:\n${log.slice(-2_000)}`)));
  });
}

/**
 * Starts a private regtest on a free loopback port. Call `stop()` when done.
 *
 * It has one wallet, "faucet", with 2,000 BTC for `fund`; `faucet: false` gives an empty chain with no
 * wallet. `cookie: true` logs in by cookie file. `options` go to bitcoind's command line.
 */
export async function startBitcoind({
  password = "secret",
  cookie = false,
  faucet = true,
  options = [],
} = {}) {
  const folder = mkdtempSync(join(tmpdir(), "amikopay-bitcoind-"));
  const port = await freePort();
  const url = `http://127.0.0.1:${port}`;
  const commandLine = [
    ...["-regtest", `-datadir=${folder}`, "-listen=0", "-connect=0", "-dnsseed=0"],
    ...["-rpcbind=127.0.0.1", "-rpcallowip=127.0.0.1", `-rpcport=${port}`],
    ...["-fallbackfee=0.0001", "-keypool=10", "-unsafesqlitesync", "-printtoconsole"],
    rpcAuthOption(password),
    ...(isKnots() ? ["-corepolicy=1"] : []),
    ...options,
  ];
  let child = await launch(commandLine);

  async function call(path, method, params) {
    const post = request(url + path, { method: "POST", auth: `${USER}:${password}`, agent: false });
    post.end(JSON.stringify({ method, params }));
    const [response] = await once(post, "response");
    const { result, error } = JSON.parse(await text(response));
    if (error) throw new Error(`${method}: ${error.message}`);
    return result;
  }

  const bitcoind = {
    url,
    port,
    /** As `[bitcoind] RPCURL` takes it. */
    rpcUrl: `http://${USER}:${encodeURIComponent(password)}@127.0.0.1:${port}`,
    cookieFile: join(folder, "regtest", ".cookie"),

    /** As `openChain` takes them. */
    settings: (wallet?) => ({
      kind: "bitcoind",
      url,
      ...(cookie
        ? { logins: [], cookieFile: bitcoind.cookieFile }
        : { logins: [{ user: USER, password }] }),
      wallet,
      allowMainnet: false,
    }),

    rpc: (method, ...params) => call("/", method, params),
    walletRpc: (wallet, method, ...params) =>
      call(`/wallet/${encodeURIComponent(wallet)}`, method, params),

    /** The rewards go to nobody, so no balance changes. Resolves with the new height. */
    async mine(blocks = 1) {
      await bitcoind.rpc("generatetoaddress", blocks, NOBODY);
      return bitcoind.rpc("getblockcount");
    },

    /**
     * Replaces the last blocks by as many empty ones, and one more. Their transactions wait in the
     * mempool again, unless `dropTransactions`. Resolves with the new height.
     */
    async reorganise(depth, { dropTransactions = false } = {}) {
      const { rpc } = bitcoind;
      // A fresh reward address, or an empty block could equal the invalid one that it replaces.
      const mineEmpty = () =>
        rpc(
          "generateblock",
          addressOfScript(`0014${randomBytes(20).toString("hex")}`, "regtest"),
          [],
        );

      // No call removes a transaction from the mempool. To be dropped, they return to it dated long
      // ago, and expire at the next change of branch.
      if (dropTransactions) await rpc("setmocktime", 1);
      const undone = [];
      for (let count = 0; count < depth; count += 1) {
        const { hash, tx } = await rpc("getblock", await rpc("getbestblockhash"), 2);
        undone.unshift(...tx.slice(1).map(({ hex }) => hex));
        await rpc("invalidateblock", hash);
      }
      if (dropTransactions) {
        await rpc("setmocktime", 0);
        await rpc("invalidateblock", (await mineEmpty()).hash);
      }

      for (let count = 0; count <= depth; count += 1) await mineEmpty();
      // The mempool lost those that were time-locked on the shortened chain. Some may still be.
      for (const hex of dropTransactions ? [] : undone) {
        await rpc("sendrawtransaction", hex, 0).catch(() => {});
      }
      return rpc("getblockcount");
    },

    /** A wallet that also loads after `restart`, with one confirmed coin for each amount. */
    async createWallet(name, ...amountsSat) {
      await call("/", "createwallet", { wallet_name: name, load_on_startup: true });
      if (amountsSat.length > 0) await bitcoind.fund(name, amountsSat);
      return name;
    },

    /** Gives the wallet one confirmed coin for each amount. */
    async fund(wallet, amountsSat, addressType = "bech32") {
      const addresses = [];
      while (addresses.length < amountsSat.length) {
        addresses.push(await bitcoind.walletRpc(wallet, "getnewaddress", "", addressType));
      }
      await bitcoind.fundAddresses(addresses, amountsSat);
    },

    /** Pays each amount to the address at its place, and confirms that. */
    async fundAddresses(addresses, amountsSat) {
      const amounts = amountsSat.map((amountSat, at) => [addresses[at], btcOf(amountSat)]);
      await bitcoind.walletRpc(FAUCET, "sendmany", "", Object.fromEntries(amounts));
      await bitcoind.mine();
    },

    async balanceSat(wallet) {
      const btc = await bitcoind.walletRpc(wallet, "getbalance");
      return BigInt(btc.toFixed(8).replace(".", ""));
    },

    /** Takes bitcoind down, and keeps its data for `restart`. */
    async halt() {
      if (child.exitCode !== null || child.signalCode !== null) return;
      child.kill("SIGTERM");
      await once(child, "exit");
    },

    async restart() {
      await bitcoind.halt();
      child = await launch(commandLine);
    },

    async stop() {
      await bitcoind.halt();
      rmSync(folder, { recursive: true, force: true });
    },
  };

  if (faucet) {
    await bitcoind.createWallet(FAUCET);
    const address = await bitcoind.walletRpc(FAUCET, "getnewaddress", "", "bech32");
    await bitcoind.rpc("generatetoaddress", 40, address);
    await bitcoind.mine(100);
  }
  return bitcoind;
}

/** Unlike `-rpcpassword`, this takes any character, and leaves the cookie file in use. */
function rpcAuthOption(password) {
  const salt = "00".repeat(16);
  return `-rpcauth=${USER}:${salt}$${createHmac("sha256", salt).update(password).digest("hex")}`;
}
