import { randomBytes } from "node:crypto";
import { join } from "node:path";
import { Transaction } from "bitcoinjs-lib";
import { expect, onTestFinished } from "vitest";
import { openChain } from "../../../src/adapters/chain/open-chain.js";
import { UserError } from "../../../src/base/errors.js";
import { addressOfScript, scriptOfAddress } from "../../../src/bitcoin/address.js";
import { readTransaction } from "../../../src/bitcoin/transaction.js";
import { SeededRandom } from "../../../src/lab/sim/world/seeded-random.js";
import { VirtualChain } from "../../../src/lab/sim/world/virtual-chain.js";
import { temporaryFolder } from "../../support/folders.js";

export const BTC = 100_000_000n;

export const strangersAddress = () =>
  addressOfScript(`0014${randomBytes(20).toString("hex")}`, "regtest");

export const txidOf = (transaction) => Transaction.fromHex(transaction).getId();

export const newChainFile = () => join(temporaryFolder(), "dummy.chain");

/** A chain and a wallet that close when the running test ends. */
export function open(settings, seed = randomBytes(64), more = {}) {
  const node = openChain(settings, seed, more);
  onTestFinished(() => node.chain.close());
  return node;
}

export const openDummy = (file, seed?) => open({ kind: "dummy", file }, seed);

/** The simulator's chain, on which transactions wait for `mine`, and the ports of any host on it. */
export function virtualChain() {
  const virtual = new VirtualChain(new SeededRandom(1), () => {});
  virtual.isSlow = true;
  return { virtual, node: (host) => virtual.portsFor(host, async (answer) => answer()) };
}

export const mine = async (chain, blocks) => (await chain.testControls()).mine(blocks);

/** The block's hashes, and those of the given transactions that a scan finds in it. */
export async function blockAt(chain, height, transactions = []) {
  const watched = transactions.map((hex) => {
    const { txid, outputs } = readTransaction(hex).value;
    return { outpoint: `${txid}:0`, script: outputs[0].script, generations: 1 };
  });
  const [block] = await chain.source.scan({ fromHeight: height, toHeight: height, watched });
  return { ...block, transactions: block.transactions.map(({ hex }) => hex) };
}

export async function expectInTip(chain, ...transactions) {
  const tip = await blockAt(chain, (await chain.source.status()).height, transactions);
  expect(tip.transactions).toEqual(transactions);
}

export const sign = ({ wallet }, address, amountSat, more = {}) =>
  wallet.signPayment({ address, amountSat, satPerKiloWeight: 1_000, reserved: [], ...more });

export async function pay(node, address, amountSat) {
  const payment = await sign(node, address, amountSat);
  await node.chain.broadcaster.broadcast(payment.transaction);
  return payment;
}

export function amountsPaid(transaction, address) {
  const script = scriptOfAddress(address, "regtest").value;
  const { outputs } = readTransaction(transaction).value;
  return outputs.filter((output) => output.script === script).map((output) => output.amountSat);
}

/** The message of the `UserError` that the promise must reject with. */
export async function refusalOf(promise) {
  const outcome = await promise.catch((error) => error);
  expect(outcome).toBeInstanceOf(UserError);
  return outcome.message;
}

/** Gives each node so many confirmed coins of 1 BTC, all at one new address. */
export async function fundWallets(bitcoind, nodes, coins) {
  const faucet = (...call) => bitcoind.walletRpc("faucet", ...call);
  const addresses = await Promise.all(nodes.map(({ wallet }) => wallet.newAddress()));
  // Built here, because `sendmany` pays an address only once.
  const unfunded = new Transaction();
  for (const address of addresses) {
    const script = Buffer.from(scriptOfAddress(address, "regtest").value, "hex");
    for (let count = 0; count < coins; count += 1) unfunded.addOutput(script, BTC);
  }
  const { hex } = await faucet("fundrawtransaction", unfunded.toHex(), {}, false);
  await faucet("sendrawtransaction", (await faucet("signrawtransactionwithwallet", hex)).hex);
  await bitcoind.mine();
}
