import { randomBytes, randomUUID } from "node:crypto";
import { readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { Psbt, Transaction } from "bitcoinjs-lib";
import { afterAll, afterEach, beforeAll, describe, expect, test, vi } from "vitest";
import { Account } from "../../../../src/adapters/wallet/account.js";
import { addressOfScript } from "../../../../src/bitcoin/address.js";
import { startBitcoind } from "../../../support/bitcoind.js";
import { temporaryFolder } from "../../../support/folders.js";
import { inThisProcess } from "../../../support/launch.js";
import { eventually, link, pay as payOverLink, testNetwork } from "../../../support/nodes.js";
import { describeWith } from "../../../support/outside.js";
import { fundChannel } from "../../chain/channel.js";
import {
  BTC,
  fundWallets,
  mine,
  open,
  pay,
  refusalOf,
  sign,
  strangersAddress,
} from "../../chain/helpers.js";
import { scriptOf } from "../psbts.js";
import { lyingProxy } from "./lying-proxy.js";

const THIEF = strangersAddress();
const THIEFS_KEY = new Account(randomBytes(64), "regtest").publicKeyAt({
  branch: "receive",
  index: 0,
});

/** A lie in the PSBT. `change` gets its inputs and outputs, and its transaction. */
const inPsbt = (change) => ({
  walletprocesspsbt(result) {
    const { data } = Psbt.fromBase64(result.psbt);
    const { tx } = data.globalMap.unsignedTx;
    change({ coin: data.inputs.at(-1), change: tx.outs.at(-1), tx, data });
    return { ...result, psbt: data.toBase64() };
  },
});

const understated = {
  listunspent: (coins) => coins.map((coin) => ({ ...coin, amount: 0.5 })),
};

const LIES = [
  ["a coin listed at half its amount", understated, /amount of input \d is misstated/],
  [
    "a PSBT with half a coin's amount",
    inPsbt(({ coin }) => (coin.witnessUtxo.value /= 2n)),
    /amount of input \d is misstated/,
  ],
  [
    "half the amount, and a previous transaction forged to match",
    {
      ...understated,
      ...inPsbt(({ coin }) => {
        const forged = Transaction.fromBuffer(coin.nonWitnessUtxo);
        for (const output of [...forged.outs, coin.witnessUtxo]) output.value = BTC / 2n;
        coin.nonWitnessUtxo = forged.toBuffer();
      }),
    },
    /wrong previous transaction/,
  ],
  [
    "no previous transaction",
    inPsbt(({ coin }) => delete coin.nonWitnessUtxo),
    /without its previous transaction/,
  ],
  ...[2, 3, 0x81].map((type) => [
    `sighash type ${type}`,
    inPsbt(({ coin }) => (coin.sighashType = type)),
    /only SIGHASH_ALL/,
  ]),
  ["a higher fee", inPsbt(({ change }) => (change.value -= 1n)), /fee is above/],
  ["a lower fee", inPsbt(({ change }) => (change.value += 1n)), /fee is below/],
  [
    "the change given to the miner",
    inPsbt(({ tx, data }) => [tx.outs.pop(), data.outputs.pop()]),
    /fee is above/,
  ],
  [
    "our output sent to a thief",
    inPsbt(({ tx }) => (tx.outs[0].script = scriptOf(THIEF))),
    /changed our output 0/,
  ],
  [
    "our output made larger",
    inPsbt(({ tx, change }) => [(tx.outs[0].value += 500n), (change.value -= 500n)]),
    /changed our output 0/,
  ],
  [
    "two change outputs",
    inPsbt(({ tx, data, change }) => {
      change.value -= 1_000n;
      tx.outs.push({ ...change, value: 1_000n });
      data.outputs.push(data.outputs.at(-1));
    }),
    /more than one change output/,
  ],
  [
    "change to a thief, under our path",
    inPsbt(({ change }) => (change.script = scriptOf(THIEF))),
    /change output does not derive/,
  ],
  [
    "a thief's key for an input",
    inPsbt(({ coin }) => (coin.bip32Derivation[0].pubkey = Buffer.from(THIEFS_KEY, "hex"))),
    /key of input \d does not derive/,
  ],
  [
    "a thief's key in the list of coins",
    {
      listunspent: (coins) =>
        coins.map((coin) => ({ ...coin, desc: coin.desc.replace(/\w{66}/, THIEFS_KEY) })),
    },
    /lists a coin whose key does not derive/,
  ],
  [
    "a thief's change address",
    { getrawchangeaddress: () => THIEF },
    /change address .* not derive/,
  ],
  ["another input", inPsbt(({ tx }) => (tx.ins.at(-1).index += 1)), /changed the inputs/],
  ["a far lock time", inPsbt(({ tx }) => (tx.locktime = 400_000_000)), /a time lock/],
  ["no PSBT", { walletprocesspsbt: () => ({ psbt: "AAAA" }) }, /cannot be read/],
];

describeWith("bitcoind", "a wallet whose keys the node holds", () => {
  let bitcoind;
  beforeAll(async () => {
    bitcoind = await startBitcoind();
  });
  afterAll(() => bitcoind?.stop());
  afterEach(() => vi.restoreAllMocks());

  const settings = (wallet = randomUUID()) => ({ ...bitcoind.settings(wallet), holdsKeys: true });
  const addressAt = (seed, index, branch = "receive") =>
    addressOfScript(new Account(seed, "regtest").scriptAt({ branch, index }), "regtest");

  async function behindProxy() {
    const [proxy, seed] = [await lyingProxy(bitcoind), randomBytes(64)];
    const addressFile = join(temporaryFolder(), "addresses");
    const restarted = () => open(proxy.settings, seed, { addressFile });
    return { proxy, seed, restarted, alice: restarted() };
  }

  describe("behind a proxy that lies", () => {
    test("each lie about a payment or a fee is refused by name, with nothing signed", async () => {
      const { proxy, alice } = await behindProxy();
      await fundWallets(bitcoind, [alice], 3);
      const channel = await fundChannel(alice, () => bitcoind.mine());
      const { order } = channel.secondStage("offered");
      const signing = vi.spyOn(Account.prototype, "signInput");
      const attempts = [
        () => sign(alice, strangersAddress(), 9_000n),
        () => alice.wallet.addFee(order),
      ];

      for (const [what, lies, name] of LIES) {
        proxy.lies = lies;
        for (const attempt of attempts) {
          const message = await refusalOf(attempt());
          expect(message, what).toMatch(name);
          expect(message, what).toContain("Nothing was signed");
        }
      }
      expect(signing).not.toHaveBeenCalled();

      // A PSBT that is only taken apart and put together again passes.
      proxy.lies = inPsbt(() => {});
      for (const attempt of attempts) await attempt();
      expect(signing).toHaveBeenCalledTimes(2);
      expect(proxy.heard.join()).not.toMatch(/tprv|signrawtransaction/);
    });

    test("a child that pays the rate for itself, but not for its parent, is refused", async () => {
      const { proxy, alice } = await behindProxy();
      await fundWallets(bitcoind, [alice], 2);
      const channel = await fundChannel(alice, () => bitcoind.mine());
      const honest = await channel.anchorChild(alice, { satPerKiloWeight: 5_000 });
      const ownShareSat = BigInt(Transaction.fromHex(honest.transaction).weight() + 8) * 5n;
      expect(ownShareSat).toBeLessThan(honest.feeSat);

      const signing = vi.spyOn(Account.prototype, "signInput");
      proxy.lies = inPsbt(({ change }) => (change.value += honest.feeSat - ownShareSat));
      const refused = channel.anchorChild(alice, { satPerKiloWeight: 5_000 });
      expect(await refusalOf(refused)).toContain("fee is below");
      expect(signing).not.toHaveBeenCalled();
    });

    test("a count that is far behind, as on a standby, does not stop a fee bump", async () => {
      const { proxy, seed, alice } = await behindProxy();
      await fundWallets(bitcoind, [alice], 2);
      const channel = await fundChannel(alice, () => bitcoind.mine());
      const account = new Account(seed, "regtest");
      const path = { branch: "change", index: 5_000 };
      const address = addressOfScript(account.scriptAt(path), "regtest");
      const desc = `wpkh([${account.fingerprint}/84h/1h/0h/1/5000]${account.publicKeyAt(path)})`;
      proxy.lies = {
        getrawchangeaddress: () => address,
        getaddressinfo: (answer) => (answer.address === address ? { ...answer, desc } : answer),
      };
      const { transaction } = await channel.anchorChild(alice, { satPerKiloWeight: 5_000 });
      const [change] = Transaction.fromHex(transaction).outs;
      const withinReach = [0, 1, 2].map((index) => account.scriptAt({ branch: "change", index }));
      expect(withinReach).toContain(Buffer.from(change.script).toString("hex"));
    });

    test("an address that is a thief's, an old one or out of a rescan's reach is refused", async () => {
      const { proxy, seed, restarted, alice } = await behindProxy();
      const first = await alice.wallet.newAddress();
      const account = new Account(seed, "regtest");
      const claim = (address, index, key = account.publicKeyAt({ branch: "receive", index })) => ({
        getnewaddress: () => address,
        getaddressinfo: () => ({
          ismine: true,
          desc: `wpkh([${account.fingerprint}/84h/1h/0h/0/${index}]${key})`,
        }),
      });
      for (const [lies, name] of [
        [claim(THIEF, 1), "does not derive"],
        [claim(THIEF, 1, THIEFS_KEY), "does not derive"],
        [claim(first, 0), "handed out before"],
        [claim(addressAt(seed, 5_000), 5_000), "a rescan would miss it"],
        [claim(addressAt(seed, 2_000_000_000), 2_000_000_000), "does not derive"],
      ]) {
        proxy.lies = lies;
        expect(await refusalOf(restarted().wallet.newAddress())).toContain(name);
        expect(await refusalOf(mine(alice.chain, 1))).toContain(name);
      }
    });

    test("a scan that was cut short is done again, and answers nothing meanwhile", async () => {
      const { proxy, alice } = await behindProxy();
      proxy.lies = {
        importdescriptors: () => [{ success: false, error: { message: "Aborted." } }],
      };
      expect(await refusalOf(alice.wallet.paymentsTo(THIEF))).toContain("could not search");
      proxy.lies = { getwalletinfo: (info) => ({ ...info, scanning: { progress: 0.5 } }) };
      expect(await refusalOf(alice.wallet.paymentsTo(THIEF))).toContain("still searching");
      proxy.lies = {};
      expect(await alice.wallet.paymentsTo(THIEF)).toEqual([]);
      await alice.wallet.newAddress();
      await alice.wallet.balanceSat();
      expect(proxy.heard.filter((body) => body.includes("importdescriptors"))).toHaveLength(2);
    });
  });

  describe("the taproot address", () => {
    async function withTaprootCoin(node) {
      const address = await node.wallet.signer.taprootAddress();
      const payer = open(bitcoind.settings(await bitcoind.createWallet(randomUUID(), BTC)));
      await pay(payer, address, 500_000n);
      await bitcoind.mine();
    }

    test("its coins are found again from the words, and pay by themselves, once", async () => {
      const seed = randomBytes(64);
      await withTaprootCoin(open(settings(), seed));
      const alice = open(settings(), seed);
      expect(await alice.wallet.balanceSat()).toBe(500_000n);
      const address = strangersAddress();
      await pay(alice, address, 9_000n);
      expect(await alice.wallet.paymentsTo(address)).toHaveLength(1);
    });

    test("a wallet that was made without it starts to watch it, with no new search", async () => {
      const { proxy, alice } = await behindProxy();
      const other = new Account(randomBytes(64), "regtest").taprootDescriptor;
      vi.spyOn(Account.prototype, "taprootDescriptor", "get").mockReturnValue(other);
      await alice.wallet.balanceSat();
      vi.restoreAllMocks();
      await withTaprootCoin(alice);
      expect(await alice.wallet.balanceSat()).toBe(500_000n);
      expect(proxy.heard.filter((body) => body.includes("importdescriptors"))).toHaveLength(2);
    });

    test("its coin pays the fee of a commitment", async () => {
      const [funder, alice] = [
        open(settings(), randomBytes(64)),
        open(settings(), randomBytes(64)),
      ];
      await fundWallets(bitcoind, [funder], 1);
      const channel = await fundChannel(funder, () => bitcoind.mine());
      await withTaprootCoin(alice);
      const { transaction } = await channel.anchorChild(alice);
      await alice.chain.broadcaster.broadcastPackage(channel.commitment.toHex(), transaction);
      await bitcoind.mine();
      expect((await alice.wallet.statusOf(transaction)).confirmations).toBe(1);
    });

    test("beside other coins, its amount must be proved", async () => {
      const { proxy, alice } = await behindProxy();
      await fundWallets(bitcoind, [alice], 1);
      const amountSat = (await alice.wallet.balanceSat()) + 50_000n;
      await withTaprootCoin(alice);
      proxy.lies = inPsbt(({ coin }) => delete coin.nonWitnessUtxo);
      expect(await refusalOf(sign(alice, THIEF, amountSat))).toContain("previous transaction");
      proxy.lies = {};
      await pay(alice, strangersAddress(), amountSat);
    });
  });

  test("bitcoind derives the same addresses from our descriptors, and has no private key", async () => {
    const [seed, name] = [randomBytes(64), randomUUID()];
    const { wallet } = open(settings(name), seed);
    const { descriptors } = await wallet.signer.publicKeys();
    for (const [at, branch] of ["receive", "change"].entries()) {
      const derived = await bitcoind.rpc("deriveaddresses", descriptors[at].desc, [0, 4]);
      expect(derived).toEqual([0, 1, 2, 3, 4].map((index) => addressAt(seed, index, branch)));
    }
    expect(await wallet.newAddress()).toBe(addressAt(seed, 0));
    const info = await bitcoind.walletRpc(name, "getwalletinfo");
    expect(info).toMatchObject({ private_keys_enabled: false, descriptors: true });

    await bitcoind.rpc("unloadwallet", name);
    expect(await wallet.newAddress()).toBe(addressAt(seed, 1));
  });

  test("a wallet that is bitcoind's own, or another node's, is left alone", async () => {
    expect(await refusalOf(open(settings("faucet")).wallet.newAddress())).toContain("private keys");
    const shared = settings();
    await open(shared).wallet.newAddress();
    expect(await refusalOf(open(shared).wallet.balanceSat())).toContain("watches other keys");
  });

  test("an address that is still unpaid is not given again by a bitcoind that forgot it", async () => {
    const [seed, addressFile] = [randomBytes(64), join(temporaryFolder(), "addresses")];
    const [old, fresh] = [settings(), settings()];
    const next = (where) => open(where, seed, { addressFile }).wallet.newAddress();
    const given = [await next(old)];
    const counted = readFileSync(addressFile, "utf8");
    await open(fresh, seed).wallet.balanceSat();
    for (const where of [old, old, fresh, old]) given.push(await next(where));
    expect(given).toEqual([0, 1, 2, 3, 4].map((index) => addressAt(seed, index)));

    writeFileSync(addressFile, counted.slice(0, -5));
    expect(await refusalOf(next(old))).toContain("is damaged");
  });

  test("a node is paid out, signs bitcoind's PSBT, and finds its coins from its key file", async () => {
    const network = testNetwork(inThisProcess);
    const chainOf = (wallet) => ({
      RPCURL: bitcoind.rpcUrl,
      walletKeys: "node",
      walletPassphrase: "ħush",
      wallet,
    });
    const [alice, bob] = await Promise.all(
      ["alice", "bob"].map((name) => network.add(name, { chain: chainOf(name) }).start()),
    );
    await bitcoind.walletRpc(
      "faucet",
      "sendtoaddress",
      (await alice.json("getnewaddress")).address,
      1,
    );
    await bitcoind.mine();
    await link(alice, bob, 100_000);
    await bob.run("makemeetingpoint shop");
    await payOverLink(alice, bob, 40_000);
    await alice.run("withdraw bob --yes");
    await eventually(async () => {
      await bitcoind.mine();
      expect(await bob.walletSat()).toBe(40_000);
    });

    const { psbt } = await bitcoind.walletRpc("bob", "walletcreatefundedpsbt", [], {
      [THIEF]: 0.0001,
    });
    const signed = await bob.json(`signpsbt ${psbt} --yes`);
    expect(signed.cost).toBe(10_000 + signed.fee);
    expect((await bitcoind.rpc("finalizepsbt", signed.psbt)).hex).toBe(signed.transaction);
    await bitcoind.rpc("sendrawtransaction", signed.transaction);
    await bitcoind.mine();

    await bob.exit();
    const keyFile = bob.read("amikopay.key");
    rmSync(bob.folder, { recursive: true });
    const restored = network.add("bob", { chain: chainOf("restored") });
    writeFileSync(restored.file("amikopay.key"), keyFile);
    await restored.start();
    expect(await restored.walletSat()).toBe(40_000 - signed.cost);
  });

  // Last, because it moves the chain's clock ahead.
  test("a search starts at the creation time, and an earlier time searches again", async () => {
    const [seed, where] = [randomBytes(64), settings()];
    const alice = open(settings(), seed);
    await fundWallets(bitcoind, [alice], 1);
    const { transaction, feeSat } = await pay(alice, THIEF, 5_000n);
    await bitcoind.mine();
    const now = Math.floor(Date.now() / 1_000);
    await bitcoind.rpc("setmocktime", now + 2 * 864_000);
    await bitcoind.mine(12);
    expect(await open(where, seed, { createdAt: now + 864_000 }).wallet.balanceSat()).toBe(0n);

    const { wallet } = open(where, seed, { createdAt: now });
    expect(await wallet.balanceSat()).toBe(BTC - 5_000n - feeSat);
    expect(await wallet.paymentsTo(THIEF)).toEqual([transaction]);
  });
});
