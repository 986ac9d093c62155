import { appendFileSync, writeFileSync } from "node:fs";
import { Psbt, Transaction } from "bitcoinjs-lib";
import { describe, expect, test, vi } from "vitest";
import { readWalletSecret } from "../../../src/adapters/store/keys/wallet-secret.js";
import { UserError } from "../../../src/base/errors.js";
import { virtualTransactions } from "../../../src/bitcoin/signed-message.js";
import { outpointsSpentBy } from "../../../src/bitcoin/transaction.js";
import { callCommand } from "../../../src/commands/call.js";
import { withdraw } from "../../../src/commands/channels/withdraw.js";
import { sendonchain } from "../../../src/commands/wallet/sendonchain.js";
import { signpsbt } from "../../../src/commands/wallet/signpsbt.js";
import { pay as payOnChain, refusalOf, strangersAddress } from "../../adapters/chain/helpers.js";
import { psbtSpending, scriptOf } from "../../adapters/wallet/psbts.js";
import { inThisProcess } from "../../support/launch.js";
import {
  aliceAndBob,
  eventually,
  link,
  pay,
  testNetwork,
  writeSettings,
} from "../../support/nodes.js";

const TEN_BTC = 1_000_000_000;
const STRANGER = strangersAddress();
const two = () => testNetwork(inThisProcess).start("alice", "bob");

describe("sendonchain", () => {
  test("it shows the fee, sends nothing on a no, and exactly that on a yes", async () => {
    const [alice, bob] = await two();
    const { address } = await bob.json("getnewaddress");
    const { out } = await alice.run(`sendonchain ${address} 50k --fee-rate 2`, "n");
    expect(out).toContain(`Pay 50,000 satoshi to ${address}, with a fee of 282 satoshi on top.`);
    expect(await alice.walletSat()).toBe(TEN_BTC);

    const sent = await alice.json(`sendonchain ${address} 50k --fee-rate 2 --yes`);
    expect(sent).toEqual({ status: "sent", amount: 50_000, fee: 282, txid: expect.any(String) });
    expect([await alice.walletSat(), await bob.walletSat()]).toEqual([
      TEN_BTC - 50_282,
      TEN_BTC + 50_000,
    ]);
    expect(await alice.refusal(`sendonchain ${address}x 1000 --yes`)).toContain("typing error");
    expect(await alice.refusal(`sendonchain ${address} 11 BTC --yes`)).toContain("cannot pay");
  });

  test("payments at the same moment take different coins", async () => {
    const [alice] = await two();
    const send = () =>
      callCommand(alice.running, sendonchain, { address: STRANGER, amount: 1_000 });
    expect(await Promise.all([send(), send(), send()])).toMatchObject(
      Array(3).fill({ status: "sent" }),
    );
  });

  describe("after a broadcast without an answer", () => {
    async function withUnsureSend(didGoOut) {
      const [alice, bob] = await two();
      const { address } = await bob.json("getnewaddress");
      const { broadcaster } = alice.running.chain;
      const broadcast = broadcaster.broadcast.bind(broadcaster);
      const spy = vi.spyOn(broadcaster, "broadcast").mockImplementationOnce(async (transaction) => {
        if (didGoOut) await broadcast(transaction);
        throw new UserError("No answer.");
      });
      const line = `sendonchain ${address} 1000 --yes`;
      const refusal = await alice.refusal(line);
      expect(refusal).toMatch(/No answer\. Transaction \w{64} may have gone out/);
      const received = async () => (await bob.walletSat()) - TEN_BTC;
      return { alice, line, spy, broadcast, received, txid: /\w{64}/.exec(refusal)[0] };
    }

    test.each([true, false])("a repeat pays once, if it went out is %s", async (didGoOut) => {
      const { alice, line, received, txid } = await withUnsureSend(didGoOut);
      await alice.kill();
      await alice.start();
      expect(await alice.json(line)).toMatchObject({ status: "sent", txid, isRepeat: true });
      expect(await received()).toBe(1_000);
      const entries = JSON.stringify(await alice.json("history"));
      expect(entries.match(/"onchain"/g)).toHaveLength(1);
      await alice.run(line);
      expect(await received()).toBe(2_000);
    });

    test("other coins are not sent while the first may be on its way", async () => {
      const { alice, line, spy, received } = await withUnsureSend(true);
      spy.mockRejectedValueOnce(new UserError("No answer."));
      expect(await alice.refusal(line)).toContain("may have gone out");
      expect(await received()).toBe(1_000);
    });

    test("one that the chain refuses gives way to one that spends the same coin", async () => {
      const { alice, line, spy, received } = await withUnsureSend(false);
      spy.mockRejectedValueOnce(new UserError("Its fee is too low."));
      expect(await alice.json(`${line} --fee-rate 5`)).toMatchObject({ status: "sent", fee: 705 });
      expect(await received()).toBe(1_000);
    });

    test("the same payment a day's blocks later is a new one", async () => {
      const { alice, line, received } = await withUnsureSend(true);
      await alice.run("mine 144");
      await alice.run(line);
      expect(await received()).toBe(2_000);
    });
  });
});

test("no command takes what Lightning channels need for the fees of a forced close", async () => {
  const [alice, bob] = await two();
  await link(alice, bob);
  await alice.run("deposit bob 100000 --type lightning --yes");
  const refusal = "too little for Lightning's fees";

  const allButSome = async (leftSat) => (await alice.walletSat()) - leftSat;
  expect(
    await alice.refusal(`sendonchain ${STRANGER} ${await allButSome(10_000)} --yes`),
  ).toContain(refusal);
  await alice.run(`sendonchain ${STRANGER} ${await allButSome(100_000)} --yes`);
  expect(await alice.refusal("deposit bob 90000 --type lightning --yes")).toContain(refusal);
  const { address } = await alice.json("getnewaddress");
  const { transaction } = await payOnChain(alice.running, address, 90_000n);
  const psbt = psbtSpending(transaction, [[STRANGER, 89_000n]]).toBase64();
  expect(await alice.refusal(`signpsbt ${psbt} --yes`)).toContain(refusal);

  await alice.run("withdraw bob --yes");
  await alice.run("mine 10");
  const last = await alice.json(`sendonchain ${STRANGER} ${await allButSome(1_000)} --yes`);
  expect(last.status).toBe("sent");
});

test("a first Lightning deposit leaves that reserve too, with its own fee counted", async () => {
  const [alice, bob] = await two();
  await link(alice, bob);
  await alice.run(`sendonchain ${STRANGER} ${(await alice.walletSat()) - 200_000} --yes`);
  const heldSat = await alice.walletSat();
  const deposit = (leftSat) => `deposit bob ${heldSat - leftSat} --type lightning --yes`;
  for (const leftSat of [10_000, 25_001]) {
    expect(await alice.refusal(deposit(leftSat))).toContain("too little for Lightning's fees");
  }
  expect(await alice.walletSat()).toBe(heldSat);
  await alice.run(deposit(26_000));
  expect(await alice.walletSat()).toBeGreaterThanOrEqual(25_000);
});

test("neither sendonchain nor signpsbt takes the coin of a payout that is not yet sent", async () => {
  const { alice, bob } = await aliceAndBob(inThisProcess);
  const node = alice.running;
  const { transaction: largest } = await payOnChain(
    node,
    await node.wallet.newAddress(),
    950_000_000n,
  );
  await pay(alice, bob, 40_000);
  // Bob is told of the payout, and would send it himself.
  vi.spyOn(bob.runtime.chain.broadcaster, "broadcast").mockRejectedValue(new UserError("Away."));
  const broadcast = vi
    .spyOn(alice.runtime.chain.broadcaster, "broadcast")
    .mockRejectedValue(new UserError("Away."));
  void callCommand(node, withdraw, { link: "bob" }).catch(() => {});
  await eventually(() => expect(broadcast).toHaveBeenCalled());
  const [payout] = broadcast.mock.calls[0];
  const parsed = Transaction.fromHex(payout);
  expect(outpointsSpentBy(parsed)).toEqual([`${Transaction.fromHex(largest).getId()}:0`]);

  expect(await alice.refusal(`sendonchain ${STRANGER} 1 BTC --yes`)).toContain(
    "950,000,000 satoshi is tied up",
  );
  const psbt = psbtSpending(largest, [[STRANGER, 949_999_000n]]).toBase64();
  expect(await alice.refusal(`signpsbt ${psbt} --yes`)).toContain("reserved for a channel");
});

describe("signpsbt", () => {
  /** Alice has a coin of 100,000 satoshi. The PSBT pays 60,000 of it, and a fee of 1,000. */
  async function withCoin() {
    const [alice, bob] = await two();
    const { address } = await alice.json("getnewaddress");
    const { transaction } = await payOnChain(bob.running, address, 100_000n);
    const psbt = () =>
      psbtSpending(transaction, [
        [STRANGER, 60_000n],
        [address, 39_000n],
      ]);
    return { alice, bob, address, psbt };
  }

  test("it says what is spent, paid and lost, and signs only on a yes", async () => {
    const { alice, address, psbt } = await withCoin();
    const { out } = await alice.run(`signpsbt ${psbt().toBase64()}`, "n");
    for (const words of [
      "Spends 100,000 satoshi of yours",
      `Pays 60,000 satoshi to ${STRANGER}`,
      `Returns 39,000 satoshi to your wallet: ${address}`,
      "The fee is 1,000 satoshi.",
      "it costs your wallet 61,000 satoshi.",
      "Nothing was signed.",
    ]) {
      expect(out).toContain(words);
    }

    const signed = await alice.json(`signpsbt ${psbt().toBase64()} --yes`);
    const finished = Psbt.fromBase64(signed.psbt).finalizeAllInputs().extractTransaction().toHex();
    expect(finished).toBe(signed.transaction);
    await alice.running.chain.broadcaster.broadcast(finished);
    expect(await alice.walletSat()).toBe(TEN_BTC + 39_000);
  });

  test("a stranger's unproved input is left unsigned, and the fee is not guessed", async () => {
    const { alice, psbt } = await withCoin();
    const witnessUtxo = { script: scriptOf(STRANGER), value: 5n };
    const shared = psbt().addInput({ hash: "11".repeat(32), index: 0, witnessUtxo });
    const signed = await alice.json(`signpsbt ${shared.toBase64()} --yes`);
    expect(signed).toEqual({ status: "signed", cost: 61_000, fee: null, psbt: expect.any(String) });
    const { inputs } = Psbt.fromBase64(signed.psbt).data;
    expect(inputs.map((input) => input.partialSig?.length)).toEqual([1, undefined]);
  });

  test("a PSBT that could cost more than it shows is refused", async () => {
    const { alice, bob, address, psbt } = await withCoin();
    const changed = (change) => {
      const made = psbt();
      made.data.inputs[0] = { ...made.data.inputs[0] };
      change(made.data.inputs[0], made.data.globalMap.unsignedTx.tx);
      return made.data.toBase64();
    };
    const { toSpend } = virtualTransactions(scriptOf(address).toString("hex"), "I owe you");
    for (const [text, words] of [
      [changed((input) => (input.witnessUtxo.value = 99_100n)), "amount of input 0 is misstated"],
      [changed((input) => delete input.nonWitnessUtxo), "without its previous transaction"],
      [changed((input) => (input.sighashType = 2)), "only SIGHASH_ALL"],
      [changed((_, tx) => (tx.outs[0].value = 70_000n)), "pays more than it spends"],
      [psbtSpending(toSpend.toHex(), [[STRANGER, 0n]]).toBase64(), "Use signmessage"],
      ["c0ffee", "not a PSBT"],
      ["cHNidP8Bc0ffee", "cannot be read"],
    ]) {
      expect(await alice.refusal(`signpsbt ${text} --yes`)).toContain(words);
    }
    expect(await bob.refusal(`signpsbt ${psbt().toBase64()} --yes`)).toContain(
      "no coin of this wallet",
    );
  });

  test("nothing is signed if the wallet's view changes while the user reads", async () => {
    const { alice, psbt } = await withCoin();
    const keys = alice.runtime.wallet.signer["keys"];
    const confirm = async () =>
      !!vi.spyOn(keys, "pathOf").mockResolvedValue({ branch: "receive", index: 1 });
    const signing = signpsbt.run(
      alice.running,
      { psbt: { base64: psbt().toBase64() } },
      { confirm },
    );
    expect(await refusalOf(signing)).toContain("no longer does what was shown");
  });
});

test("another node verifies a signed message, and no other text", async () => {
  const [alice, bob] = await two();
  const { address: own } = await alice.json("getnewaddress");
  for (const [how, start] of [
    ["", "bcrt1q"],
    [own, own],
    ["--taproot", "bcrt1p"],
  ]) {
    const { address, signature } = await alice.json(`signmessage "Héllo you" ${how}`);
    expect(address.startsWith(start)).toBe(true);
    const verify = (text) => `verifymessage "${text}" ${address} ${signature}`;
    expect(await bob.json(verify("Héllo you"))).toEqual({ valid: true, status: "valid" });
    expect(await bob.refusal(verify("Hello you"))).toContain("not valid");
  }
  expect(await bob.refusal(`signmessage Hi ${own}`)).toContain("not an address of this wallet");
});

test("coins at the taproot address are in the wallet, and can be spent with others", async () => {
  const [alice, bob] = await two();
  const { address } = await alice.json("signmessage Hi --taproot");
  const beforeSat = await alice.walletSat();
  await bob.run(`sendonchain ${address} 500000 --yes`);
  expect(await alice.walletSat()).toBe(beforeSat + 500_000);
  const amountSat = BigInt(beforeSat + 400_000);
  const order = { address: STRANGER, amountSat, satPerKiloWeight: 253, reserved: [] };
  const forged = Transaction.fromHex((await alice.running.wallet.signPayment(order)).transaction);
  forged.ins.at(-1).witness[0][63] ^= 1;
  expect(await refusalOf(alice.running.chain.broadcaster.broadcast(forged.toHex()))).toContain(
    "wrong signature",
  );
  const sent = await alice.json(`sendonchain ${STRANGER} ${amountSat} --yes`);
  expect(sent.status).toBe("sent");
  expect(await alice.walletSat()).toBeLessThan(100_000);
});

describe("the passphrase", () => {
  async function startedWith(walletPassphrase) {
    const network = testNetwork(inThisProcess);
    const chain = (phrase) => ({ dummyChain: network.dummyChain, walletPassphrase: phrase });
    const node = await network.add("alice", { chain: chain(walletPassphrase) }).start();
    const keys = async () => [
      node.running.config.publicKey,
      (await node.json("getmasterxpub")).xpub,
    ];
    const first = await keys();
    await node.exit();
    const startWith = (phrase) => (writeSettings(node.folder, chain(phrase)), node.start());
    return { node, keys, first, startWith };
  }

  test("a wrong or missing one stops the start, and the right one opens the same wallet", async () => {
    const { node, keys, first, startWith } = await startedWith("open sesame");
    expect(node.read("amikopay.key")).not.toContain("open sesame");
    expect(await refusalOf(startWith("open Sesame"))).toContain("is not the passphrase");
    expect(await refusalOf(startWith(""))).toContain("is not set");
    await startWith("open sesame");
    expect(await keys()).toEqual(first);
  });

  test("one that is added later must be confirmed, and changes the wallet but not the node", async () => {
    const { node, keys, first, startWith } = await startedWith("");
    const [line] = /# passphrase check: \w+$/.exec(await refusalOf(startWith("new")));
    appendFileSync(node.file("amikopay.key"), line);
    await startWith("new");
    const [nodeKey, xpub] = await keys();
    expect(nodeKey).toBe(first[0]);
    expect(xpub).not.toBe(first[1]);
  });

  test("it is refused where bitcoind holds the keys", async () => {
    const chain = { RPCURL: "http://a:b@127.0.0.1:1", walletPassphrase: "hush" };
    const node = testNetwork(inThisProcess).add("alice", { chain });
    expect(await refusalOf(node.start())).toContain("walletKeys = node");
  });
});

test("other words in the key file do not take on its date, which would hide their coins", async () => {
  const [alice] = await two();
  const file = alice.file("other.key");
  writeFileSync(file, alice.read("amikopay.key"));
  expect(readWalletSecret(file).createdAt).toBeGreaterThan(0);
  writeFileSync(file, alice.read("amikopay.key").replace(/.*/, `${"abandon ".repeat(11)}about`));
  expect(readWalletSecret(file).createdAt).toBeUndefined();
});

test("descriptors start a day before the key file's date, or at the first block", async () => {
  const [alice] = await two();
  const [words, , note] = alice.read("amikopay.key").split("\n");
  async function timestampWith(line) {
    await alice.kill();
    writeFileSync(alice.file("amikopay.key"), `${words}\n${line}`);
    await alice.start();
    return (await alice.json("getdescriptors")).descriptors[0].timestamp;
  }
  expect(note).toMatch(/^# created: \d{4}-/);
  expect(await timestampWith("# Created: 2020-01-02")).toBe(Date.UTC(2020, 0, 1) / 1_000);
  expect(await timestampWith("")).toBe(1);
  expect(await refusalOf(timestampWith("# created: 1/2/20"))).toContain("cannot be read");
});
