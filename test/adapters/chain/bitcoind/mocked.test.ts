import { once } from "node:events";
import { networkInterfaces } from "node:os";
import { Transaction } from "bitcoinjs-lib";
import { afterEach, describe, expect, test, vi } from "vitest";
import { UNATTENDED } from "../../../../src/commands/call.js";
import { mine as mineCommand } from "../../../../src/commands/wallet/mine.js";
import { freePort } from "../../../support/bitcoind.js";
import { blockAt, refusalOf, sign, strangersAddress } from "../helpers.js";
import { chainInfo, connect, digits, mockBitcoind, rpcError, serve } from "./mock-bitcoind.js";

const hasIpv6 = Object.values(networkInterfaces())
  .flat()
  .some(({ address }) => address === "::1");

const coinOf = (btc) => ({
  txid: "ab".repeat(32),
  vout: 0,
  amount: digits(btc),
  confirmations: 1,
  desc: "wpkh(key)",
});

const mocked = async (results, settings?) => connect((await mockBitcoind(results)).url, settings);

afterEach(() => vi.unstubAllEnvs());

describe("the connection", () => {
  test("a bitcoind that is down is named, with the way to do without it", async () => {
    const url = `http://127.0.0.1:${await freePort()}`;
    const { chain } = connect(url, { cookieFile: "/no/such/.cookie" });
    expect(await refusalOf(chain.source.status())).toMatch(
      new RegExp(`Cannot reach bitcoind at ${url} \\(ECONNREFUSED\\).*RPCURL = dummy`),
    );
  });

  test("a bitcoind that is still loading says what it is doing, as plain text", async () => {
    const { chain } = await mocked({ getblockchaininfo: rpcError(-28, "Loading\x1b[2J index") });
    expect(await refusalOf(chain.source.status())).toContain(
      "still starting (Loading\\u001b[2J index)",
    );
  });

  test.skipIf(!hasIpv6)("an IPv6 URL works", async () => {
    const { url } = await mockBitcoind({}, "::1");
    expect((await connect(url).chain.source.status()).height).toBe(7);
  });

  test("the login never goes to a proxy", async () => {
    const proxy = await mockBitcoind();
    for (const name of ["HTTP_PROXY", "http_proxy"]) vi.stubEnv(name, proxy.url);
    for (const name of ["NO_PROXY", "no_proxy"]) vi.stubEnv(name, "");
    const { url, seen } = await mockBitcoind();

    await connect(url, { logins: [{ user: "u", password: "p" }] }).chain.source.status();
    expect(seen).toEqual([{ method: "getblockchaininfo", login: "u:p" }]);
    expect(proxy.seen).toEqual([]);
  });

  test("the login never follows a redirect", async () => {
    const elsewhere = await mockBitcoind();
    const url = await serve((_, response) =>
      response.writeHead(307, { location: elsewhere.url }).end(),
    );
    const { chain } = connect(url, { logins: [{ user: "u", password: "p" }] });
    expect(await refusalOf(chain.source.status())).toContain("does not answer as bitcoind does");
    expect(elsewhere.seen).toEqual([]);
  });

  test("calls in a row share a connection, which we end before bitcoind would", async () => {
    const { url, sockets } = await mockBitcoind();
    const { source } = connect(url).chain;
    const calls = 20;
    for (let call = 0; call < calls; call += 1) await source.status();
    // A stall of the machine may leave one idle for too long.
    expect(sockets.size).toBeLessThan(calls / 2);

    await once([...sockets].at(-1), "end");
    expect((await source.status()).height).toBe(7);
  });

  test.each([
    [403, "", /rpcallowip/],
    [503, "Work queue depth exceeded", /overloaded/],
    [404, "Not found", /does not answer as bitcoind does/],
    [200, "<html>", /does not answer as bitcoind does/],
    [200, "[]", /does not answer as bitcoind does/],
    [200, '[{"id":"other","error":null,"result":{}}]', /does not answer as bitcoind does/],
  ])("HTTP %s with the body %j is explained", async (status, body, reason) => {
    const url = await serve((_, response) => response.writeHead(status).end(body));
    expect(await refusalOf(connect(url).chain.source.status())).toMatch(reason);
  });

  test.each([
    ["never starts", () => {}],
    ["never ends", (_, response) => response.write("[")],
  ])("an answer that %s meets the time limit", async (_, listener) => {
    const { chain } = connect(await serve(listener), {}, { quickCallMs: 50, callMs: 100 });
    expect(await refusalOf(chain.source.status())).toContain("did not answer within 0.05 s");
    expect(await refusalOf(chain.feeEstimator.feeRate())).toContain("did not answer within 0.1 s");
  });

  test("an answer that is cut off is a lost connection", async () => {
    const url = await serve((request, response) => {
      response.write("[", () => request.socket.destroy());
    });
    expect(await refusalOf(connect(url).chain.source.status())).toContain("Cannot reach bitcoind");
  });

  test("an answer beyond the size limit is dropped", async () => {
    const url = await serve((_, response) => response.write(" ".repeat(1_000_001)));
    const { chain } = connect(url, {}, { answerBytes: 1_000_000 });
    expect(await refusalOf(chain.source.status())).toContain("more than 1 MB");
  });

  test("closing ends a call that is waiting, and refuses later ones", async () => {
    const { chain } = connect(await serve(() => chain.close()));
    expect(await refusalOf(chain.feeEstimator.feeRate())).toContain("stopping");
    expect(await refusalOf(chain.source.status())).toContain("stopping");
  });
});

describe("the network", () => {
  test.each([
    ["test", "testnet"],
    ["testnet4", "testnet4"],
    ["signet", "signet"],
  ])("the chain %s is %s, and cannot be mined on demand", async (name, network) => {
    const { chain } = await mocked({ getblockchaininfo: chainInfo({ chain: name }) });
    expect(await chain.source.status()).toEqual({
      identity: { network },
      height: 7,
      hash: "07".repeat(32),
    });
    expect(await chain.testControls()).toBeUndefined();
    expect(await refusalOf(mineCommand.run({ chain }, {}, UNATTENDED))).toContain(
      `is on ${network}`,
    );
  });

  test("on mainnet nothing is signed or sent unless the settings allow it", async () => {
    const { url, seen } = await mockBitcoind({ getblockchaininfo: chainInfo({ chain: "main" }) });
    const node = connect(url);
    const transaction = new Transaction();
    transaction.addInput(new Uint8Array(32).fill(1), 0);
    transaction.addOutput(Uint8Array.of(0x51), 1_000n);

    for (const use of [
      () => node.chain.source.status(),
      () => node.chain.broadcaster.broadcast(transaction.toHex()),
      () => node.wallet.newAddress(),
      () => sign(node, strangersAddress(), 1_000n),
    ]) {
      expect(await refusalOf(use())).toMatch(/on mainnet.*allowMainnet/);
    }
    expect(new Set(seen.map((call) => call.method))).toEqual(new Set(["getblockchaininfo"]));
    const allowed = await connect(url, { allowMainnet: true }).chain.source.status();
    expect(allowed.identity).toEqual({ network: "mainnet" });
  });

  test("an unknown chain is refused by name", async () => {
    const { chain } = await mocked({ getblockchaininfo: chainInfo({ chain: "liquidv1" }) });
    expect(await refusalOf(chain.source.status())).toContain('unknown chain "liquidv1"');
  });

  test("a chain that is still downloading gives no height", async () => {
    const info = chainInfo({ chain: "signet", headers: 900, initialblockdownload: true });
    const { chain } = await mocked({ getblockchaininfo: info });
    expect(await refusalOf(chain.source.status())).toMatch(/still downloading.*block 7 of 900/);
  });
});

describe("amounts and fees", () => {
  test.each([
    ["0.29000000", 29_000_000n],
    ["0.00030000", 30_000n],
    ["0.00000001", 1n],
    ["999999.99999999", 99_999_999_999_999n],
    ["20999999.99999999", 2_099_999_999_999_999n],
  ])("%s BTC is read to the satoshi", async (btc, amountSat) => {
    const { wallet } = await mocked({ listunspent: [coinOf(btc)] });
    expect(await wallet.balanceSat()).toBe(amountSat);
  });

  test.each([
    ["0.00012345", 3_087],
    ["0.00000100", 253],
    ["1.00000000", 125_000],
  ])("an estimate of %s BTC/kvB gives %s sat/kw", async (btc, satPerKiloWeight) => {
    const { chain } = await mocked({ estimatesmartfee: { feerate: digits(btc) } });
    expect(await chain.feeEstimator.feeRate()).toEqual({ satPerKiloWeight, isFallback: false });
  });

  test("each urgency asks for its own number of blocks, above the mempool's minimum", async () => {
    const estimates = { 2: "0.00080000", 12: "0.00040000", 144: "0.00004000" };
    const { chain } = await mocked({
      estimatesmartfee: (blocks) => ({ feerate: digits(estimates[blocks]) }),
      getmempoolinfo: { mempoolminfee: digits("0.00020000") },
    });
    const rates = await Promise.all(
      ["urgent", "normal", "slow"].map((how) => chain.feeEstimator.feeRate(how)),
    );
    expect(rates.map((rate) => rate.satPerKiloWeight)).toEqual([20_000, 10_000, 5_000]);
  });
});

describe("the wallet", () => {
  const signingWith = (change, complete = true) =>
    mocked({
      listunspent: [coinOf("1.00000000")],
      getrawchangeaddress: strangersAddress(),
      signrawtransactionwithwallet(hex) {
        const transaction = Transaction.fromHex(hex);
        change(transaction);
        return { hex: transaction.toHex(), complete };
      },
    });

  test.each([
    ["another amount", (signed) => (signed.outs[0].value -= 1n)],
    ["another payee", (signed) => signed.outs[0].script.fill(9, 2)],
    ["no change", (signed) => signed.outs.pop()],
    ["another coin", (signed) => (signed.ins[0].index = 1)],
    ["no signal for replacement", (signed) => (signed.ins[0].sequence = 0xffffffff)],
    ["too many bytes", (signed) => signed.setWitness(0, [new Uint8Array(15_000)])],
  ])("a payment that comes back with %s is refused", async (_, change) => {
    const node = await signingWith(change);
    expect(await refusalOf(sign(node, strangersAddress(), 1_000n))).toContain("something other");
  });

  test("a payment that comes back unsigned is refused", async () => {
    const node = await signingWith(() => {}, false);
    expect(await refusalOf(sign(node, strangersAddress(), 1_000n))).toContain("could not sign");
  });

  test("a bitcoind without wallet support says so", async () => {
    const { wallet } = await mocked({});
    expect(await refusalOf(wallet.balanceSat())).toContain("without wallet support");
  });
});

test("an output in a pruned block is not found, while any other failure is reported", async () => {
  const place = { height: 3, transactionIndex: 1, outputIndex: 0 };
  const lookUp = async (getblock) =>
    (await mocked({ getblockhash: "03".repeat(32), getblock })).chain.source.unspentAt([place]);
  expect(await lookUp(rpcError(-1, "Block not available (pruned data)"))).toEqual([undefined]);
  expect(await refusalOf(lookUp(rpcError(-28, "Loading")))).toContain("still starting");
});

test("a pruned block that the node needs is reported with the next step", async () => {
  const getblock = rpcError(-1, "Block not available (pruned data)");
  const { chain } = await mocked({ getblockhash: "03".repeat(32), getblock });
  expect(await refusalOf(blockAt(chain, 3))).toMatch(/has pruned a block.*-reindex/);
});

describe("a fee bump on Core 31 with txospenderindex", () => {
  const [anchor, free, taken] = ["aa", "bb", "cc"].map((byte) => byte.repeat(32));
  const script = `0020${"00".repeat(32)}`;

  function spending(...txids) {
    const transaction = new Transaction();
    for (const txid of txids) transaction.addInput(Buffer.from(txid, "hex"), 0);
    transaction.addOutput(Buffer.from(script, "hex"), 330n);
    return transaction.toHex();
  }

  /** The earlier version spent two coins, of which an unrelated payment has since taken one. */
  async function coinsOfBump(gettxspendingprevout) {
    const { wallet } = await mocked({
      gettxspendingprevout,
      listunspent: [],
      gettxout: { value: digits("1.00000000"), confirmations: 6, scriptPubKey: { address: "a" } },
      getaddressinfo: { ismine: true, desc: "wpkh(key)" },
      getrawchangeaddress: strangersAddress(),
      signrawtransactionwithwallet: (hex) => ({ hex, complete: false }),
    });
    const { transaction } = await wallet.addFee({
      transaction: spending(anchor),
      spent: [{ script, amountSat: 330n }],
      witnessWeight: 116,
      satPerKiloWeight: 2_500,
      replaces: { transaction: spending(anchor, free, taken), feeSat: 500n },
      reserved: [],
    });
    return Transaction.fromHex(transaction).ins.map(({ hash }) =>
      Buffer.from(hash).toString("hex"),
    );
  }

  const answers = (prevouts) =>
    prevouts.map((each) =>
      each.txid === taken ? { ...each, spendingtxid: "dd".repeat(32) } : each,
    );

  test("leaves a payment's coin alone, in whatever order the answers come", async () => {
    expect(await coinsOfBump((prevouts) => answers(prevouts).reverse())).toEqual([anchor, free]);
  });

  test("goes on while the index is being built", async () => {
    const unavailable = rpcError(
      -1,
      "Mempool lacks a relevant spend, and txospenderindex is unavailable.",
    );
    const whileBuilding = (prevouts, options) =>
      options?.mempool_only ? answers(prevouts) : unavailable();
    expect(await coinsOfBump(whileBuilding)).toEqual([anchor, free]);
  });
});

test("a transaction that privatebroadcast keeps out of the mempool does not pass for sent", async () => {
  const transaction = new Transaction();
  transaction.addInput(Buffer.alloc(32, 1), 0);
  transaction.addOutput(Buffer.from(`0014${"00".repeat(20)}`, "hex"), 1_000n);
  const [txid, hex] = [transaction.getId(), transaction.toHex()];
  const sendWith = async (results) =>
    (await mocked({ sendrawtransaction: txid, ...results })).chain.broadcaster.broadcast(hex);
  const queued = { getprivatebroadcastinfo: { transactions: [{ txid }] } };
  const absent = { getrawtransaction: rpcError(-5, "No such mempool transaction") };

  expect(await refusalOf(sendWith({ ...queued, ...absent }))).toContain("privatebroadcast=0");
  // It has come back from the network, or a block has taken it at once.
  await sendWith({ ...queued, getrawtransaction: hex });
  await sendWith({ ...absent, getprivatebroadcastinfo: { transactions: [] } });
  await sendWith(absent);
});
