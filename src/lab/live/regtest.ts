// `--bitcoind`: a regtest of the lab's own, on loopback, with a funded wallet for each node.
import { spawn, spawnSync, type ChildProcess } from "node:child_process";
import { randomBytes } from "node:crypto";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { createServer, type AddressInfo } from "node:net";
import { basename, join } from "node:path";
import * as v from "valibot";
import { Rpc, type Method } from "../../adapters/chain/bitcoind/rpc.js";
import { Transport } from "../../adapters/chain/bitcoind/transport.js";
import { UserError } from "../../base/errors.js";
import { printable } from "../../base/text.js";
import { addressOfScript } from "../../bitcoin/address.js";
import { wavesOf } from "../waves.js";
import { checkPortsAreFree } from "./access/fixed-ports.js";
import type { LabFolder } from "./folder/lab-folder.js";
import type { LabChain } from "./lab-chain.js";
import { RegtestReader } from "./observers/chain/regtest-reader.js";

const FAUCET = ".faucet";
/** Regtest halves its reward after these. They pay 7,450 BTC, which the most nodes can share. */
const FAUCET_BLOCKS = 149;
const MATURITY_BLOCKS = 100;
/** Several, since each hurried claim needs a coin of its own. */
const COINS_PER_WALLET = 5;
const BTC_PER_COIN = 2;
const WALLETS_PER_PAYMENT = 100;
const NOBODY = addressOfScript(`0014${"00".repeat(20)}`, "regtest");

/** What bitcoind writes beside its wallets. The lab leaves anything else, and says so. */
const BITCOIND_FILES = [
  ...["blocks", "chainstate", "indexes", ".cookie", ".lock", "bitcoind.pid", "banlist.json"],
  ...["peers.dat", "anchors.dat", "mempool.dat", "fee_estimates.dat"],
];

/**
 * A process between the lab and bitcoind, which kills bitcoind when its own input closes. The
 * system closes that however the lab ends, also by `kill -9`.
 */
const KEEPER = `
  const { spawn } = require("node:child_process");
  const options = { stdio: ["ignore", "inherit", "inherit"], windowsHide: true };
  const bitcoind = spawn("bitcoind", process.argv.slice(1), options);
  bitcoind.on("exit", () => process.exit());
  process.stdin.on("close", () => bitcoind.kill("SIGKILL")).resume();`;

const method = <T>(name: string, result: v.GenericSchema<unknown, T>): Method<T> => ({
  name,
  result,
});
const walletMethod = (name: string): Method<string> => ({
  ...method(name, v.string()),
  isForWallet: true,
});
const CREATE_WALLET = method("createwallet", v.unknown());
const GENERATE = method("generatetoaddress", v.unknown());
const BLOCK_COUNT = method("getblockcount", v.number());
const BLOCK_HASH = method("getblockhash", v.string());
const BLOCK = method("getblock", v.object({ tx: v.array(v.object({ hex: v.string() })) }));
const INVALIDATE = method("invalidateblock", v.unknown());
const GENERATE_BLOCK = method("generateblock", v.unknown());
const NEW_ADDRESS = walletMethod("getnewaddress");
const SEND_MANY = walletMethod("sendmany");

async function reorganise(rpc: Rpc, depth: number): Promise<void> {
  const first = (await rpc.call(BLOCK_COUNT)) - depth + 1;
  const heights = Array.from({ length: depth }, (_, position) => [first + position]);
  const hashes = await rpc.callEach(BLOCK_HASH, heights);
  const old = await rpc.callEach(
    BLOCK,
    hashes.map((hash) => [hash, 2]),
  );
  await rpc.call(INVALIDATE, hashes[0]);
  // With the usual address, an empty block could come out as the very one that is now invalid.
  const address = addressOfScript(`0014${randomBytes(20).toString("hex")}`, "regtest");
  for (const transactions of [[], ...old.map(({ tx }) => tx.slice(1).map(({ hex }) => hex))])
    await rpc.call(GENERATE_BLOCK, address, transactions);
}

async function freePort(): Promise<number> {
  const server = createServer().listen(0, "127.0.0.1");
  await once(server, "listening");
  const { port } = server.address() as AddressInfo;
  await new Promise((resolve) => server.close(resolve));
  return port;
}

function launch(folder: string, port: number): { child: ChildProcess; ready: Promise<void> } {
  const version = spawnSync("bitcoind", ["-version", "-nosettings", `-datadir=${folder}`], {
    encoding: "utf8",
  });
  if (version.error) {
    throw new UserError(
      "--bitcoind needs the program bitcoind on the PATH. Install Bitcoin Core 28 or later, or leave the option out.",
    );
  }
  const options = [
    ...[
      "-regtest",
      `-datadir=${folder}`,
      "-listen=0",
      "-connect=0",
      "-dnsseed=0",
      "-printtoconsole",
    ],
    ...["-rpcbind=127.0.0.1", "-rpcallowip=127.0.0.1", `-rpcport=${port}`, "-rpcworkqueue=4096"],
    ...[
      "-fallbackfee=0.0001",
      "-keypool=20",
      "-unsafesqlitesync",
      "-nodebuglogfile",
      "-nosettings",
    ],
    // Knots would otherwise refuse to relay anchors and their children.
    ...(/knots/i.test(version.stdout) ? ["-corepolicy=1"] : []),
  ];
  // In a group of its own, so that Ctrl-C at a question does not reach it.
  const child = spawn(process.execPath, ["-e", KEEPER, "--", ...options], {
    stdio: ["pipe", "pipe", "pipe"],
    detached: true,
    windowsHide: true,
  });

  let log = "";
  const ready = new Promise<void>((resolve, reject) => {
    const watch = (chunk: Buffer): void => {
      log = (log + chunk.toString()).slice(-20_000);
      if (log.includes("init message: Done loading")) resolve();
    };
    child.stdout.on("data", watch);
    child.stderr.on("data", watch);
    child.on("error", reject);
    child.on("close", () => {
      const cause = log.split("\n").findLast((line) => /error/i.test(line)) ?? log.slice(-300);
      reject(new UserError(`bitcoind stopped as it started: ${printable(cause.trim())}`));
    });
  });
  return { child, ready };
}

export async function startRegtest(labFolder: LabFolder, fixedPort?: number): Promise<LabChain> {
  const folder = labFolder.makeFolder(join(labFolder.root, "bitcoind"));
  const data = labFolder.makeFolder(join(folder, "regtest"));
  const walletsFolder = labFolder.makeFolder(join(data, "wallets"));
  labFolder.reserve("bitcoind", ...BITCOIND_FILES.map((name) => join(data, name)));
  if (fixedPort) await checkPortsAreFree(fixedPort);
  const port = fixedPort ?? (await freePort());
  const { child, ready } = launch(folder, port);
  const url = `http://127.0.0.1:${port}`;
  const cookieFile = join(data, ".cookie");
  const transport = new Transport(url, {});
  const rpcFor = (wallet?: string): Rpc =>
    new Rpc(
      { kind: "bitcoind", url, logins: [], cookieFile, wallet, allowMainnet: false },
      transport,
    );
  const rpc = rpcFor();

  async function close(): Promise<void> {
    transport.close();
    if (child.exitCode !== null || child.signalCode !== null) return;
    // Its data is about to be removed, so there is nothing to flush.
    child.stdin?.end();
    await once(child, "exit");
  }

  async function mine(blocks: number, address = NOBODY): Promise<number> {
    await rpc.call(GENERATE, blocks, address);
    return rpc.call(BLOCK_COUNT);
  }

  async function newAddresses(wallet: string, count: number): Promise<string[]> {
    labFolder.reserve("bitcoind", join(walletsFolder, wallet));
    await rpc.call(CREATE_WALLET, wallet);
    return rpcFor(wallet).callEach(
      NEW_ADDRESS,
      Array.from({ length: count }, () => ["", "bech32"]),
    );
  }

  async function addWallets(folders: readonly string[]): Promise<Record<string, string>[]> {
    const wallets = folders.map((each) => basename(each));
    for (const wave of wavesOf(wallets, WALLETS_PER_PAYMENT)) {
      const addresses: string[] = [];
      for (const wallet of wave) {
        addresses.push(...(await newAddresses(wallet, COINS_PER_WALLET)));
      }
      await rpcFor(FAUCET).call(
        SEND_MANY,
        "",
        Object.fromEntries(addresses.map((each) => [each, BTC_PER_COIN])),
      );
      await mine(1);
    }
    return wallets.map((wallet) => ({
      RPCURL: url,
      cookieFile: "../bitcoind/regtest/.cookie",
      wallet,
    }));
  }

  try {
    await ready;
    await mine(FAUCET_BLOCKS, (await newAddresses(FAUCET, 1))[0]);
    await mine(MATURITY_BLOCKS);
  } catch (error) {
    await close();
    throw error;
  }
  const reader = new RegtestReader(rpc, FAUCET_BLOCKS + MATURITY_BLOCKS + 1);
  return {
    name: "regtest",
    rpcUrl: `http://${readFileSync(cookieFile, "utf8").trim()}@127.0.0.1:${port}`,
    addWallets,
    async giveCoins(address, bitcoin) {
      await rpcFor(FAUCET).call(SEND_MANY, "", { [address]: bitcoin });
      await mine(1);
    },
    mine: (blocks) => mine(blocks),
    reorganise: (depth) => reorganise(rpc, depth),
    height: () => rpc.call(BLOCK_COUNT),
    read: () => reader.read(),
    close,
  };
}
