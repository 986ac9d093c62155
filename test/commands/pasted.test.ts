import { existsSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { execFileSync } from "node:child_process";
import { join } from "node:path";
import { Psbt, Transaction } from "bitcoinjs-lib";
import { describe, expect, onTestFinished, test } from "vitest";
import { payableScript } from "../../src/bitcoin/address.js";
import { callCommand } from "../../src/commands/call.js";
import { signpsbt } from "../../src/commands/wallet/signpsbt.js";
import { typeAt } from "../../src/lab/typist.js";
import { fundWallets, pay as payOnChain, refusalOf } from "../adapters/chain/helpers.js";
import { psbtSpending } from "../adapters/wallet/psbts.js";
import { startBitcoind } from "../support/bitcoind.js";
import { temporaryFolder } from "../support/folders.js";
import { asProcess, inThisProcess } from "../support/launch.js";
import { aliceAndBob, testNetwork } from "../support/nodes.js";
import { describeWith } from "../support/outside.js";
import { amikopay } from "../support/shell-command.js";
import * as samples from "../wire/pasted/samples.js";

const { ADDRESSES, INVOICE, KEY, SEED, SIGNED, WIF, segwit, wrapped } = samples;
const ADDRESS = ADDRESSES.p2wpkh;
const TEN_BTC = 1_000_000_000;
const alone = async (launch = inThisProcess) => (await testNetwork(launch).start("alice"))[0];

test("what is pasted in the wrong place is named, with the command that takes it", async () => {
  const { alice } = await aliceAndBob(inThisProcess);
  for (const [lines, expected] of [
    [[ADDRESSES.p2sh], /on-chain address.*not a command.*sendonchain/],
    [[`Invoice: ${INVOICE}`], /invoice, not a command/],
    [[`bitcoin:${ADDRESS}?label=Bob's`], /bitcoin: URI, not a command/],
    [["pay shop@example.invalid"], /dnsServer/],
    [["keysend lno1qcp4256ypq 5"], /BOLT 12 offer.*pay OFFER/],
    [["pay bob 500"], /"bob" is a link.*"request 500".*keysend bob 500$/],
    [["pay 5k to bob"], /keysend bob 5000$/],
    [["pay carol 500"], /neither a request URL.*"request 500"/],
    [[`pay ${ADDRESS} 500`], /on-chain address.*sendonchain/],
    [[`pay bitcoin:${ADDRESS}`], /no Lightning invoice.*sendonchain URI/],
    [["pay", KEY], /node's key.*keysend/],
    [[`sendonchain ${INVOICE}`], /invoice.*pay INVOICE/],
    [[`sendonchain 500 ${ADDRESS}`], /not a Bitcoin address/],
    [[`connect ${KEY}`], /without its host/],
    [[`makelink carol ${KEY}@example.invalid`], /node's address.*connect/],
    [[`getbalance ${INVOICE}`], /invoice.*pay INVOICE/],
    [["deposit", INVOICE], /invoice, not on the menu/],
    [["request", SIGNED.signature], /signature, not the SATOSHI.*verifymessage/],
    [[`signpsbt ${INVOICE}`], /invoice.*pay INVOICE/],
    [[`verifymessage hi ${SIGNED.signature} ${ADDRESS}`], /signature, not the ADDRESS/],
  ]) {
    expect(await alice.refusal(...lines)).toMatch(expected);
  }
  expect(await alice.json("keysend bob 500 --yes")).toMatchObject({ status: "committed" });
  const { address, signature } = SIGNED;
  expect(await alice.json(`verifymessage "my note" ${address} ${signature}`)).toEqual({
    valid: true,
    status: "valid",
  });
});

test("a secret is neither repeated nor stored, wherever it is pasted", async () => {
  const alice = await alone(asProcess);
  await alice.run("makelink bob");
  let shown = "";
  for (const secret of [SEED, WIF]) {
    for (const lines of [
      [secret],
      [`makelink "${secret}"`],
      ["request", "5", secret],
      ["deposit", secret],
      [`sendonchain ${ADDRESS} 5000`, secret],
    ]) {
      const { out, err } = await alice.run(...lines);
      expect(err).toMatch(/looks like (seed words|a private key)/);
      shown += out + err;
    }
    for (const words of [secret.split(" "), ["restore", secret], ["lookup", secret, "--json"]]) {
      const { status, out, err } = await amikopay(alice.folder, words);
      expect([status, /looks like/.test(err)]).toEqual([2, true]);
      shown += out + err;
    }
  }
  for (const file of readdirSync(alice.folder)) shown += readFileSync(join(alice.folder, file));
  for (const secret of [SEED, WIF]) expect(shown).not.toContain(secret.slice(0, 16));
});

describe("pay", () => {
  test("a wrapped invoice is paid once, from a pipe or as several words", async () => {
    const { alice, bob } = await aliceAndBob(inThisProcess);
    for (const between of ["\n", " "]) {
      const { invoice } = await bob.json("createinvoice 700 Tea");
      const { out, err } = await alice.run(`pay ${wrapped(invoice, 72, between)}`, "y");
      expect([/committed/.test(out), /Error/.test(err)]).toEqual([true, false]);
    }
    expect((await alice.channel("bob")).amountLocal).toBe(98_600);
  });

  test("a URI's amount fills an open invoice, and no invoice may ask for more", async () => {
    const { alice, bob } = await aliceAndBob(inThisProcess);
    const uri = async (amount, query) =>
      `bitcoin:?lightning=${(await bob.json(`createinvoice ${amount}`)).invoice}&${query}`;
    expect(await alice.pay(await uri("", "amount=0.00000600"))).toMatchObject({ amount: 600 });
    expect(await alice.refusal(`pay ${await uri(601, "amount=0.000006")} --yes`)).toMatch(/more/);
    expect(await alice.refusal(`pay ${await uri(5, "req-x=1")} --yes`)).toMatch(/requires/);
    expect((await alice.channel("bob")).amountLocal).toBe(99_400);
  });
});

describe("sendonchain", () => {
  // The dust limit, and the virtual size of a payment from one segwit coin, with change.
  const KINDS = [
    [ADDRESSES.p2pkh, 546, 144],
    [ADDRESSES.p2sh, 540, 142],
    [ADDRESSES.p2wpkh, 294, 141],
    [ADDRESSES.p2wsh, 330, 153],
    [ADDRESSES.p2tr, 330, 153],
    [ADDRESSES.version2, 294, 141],
    [ADDRESSES.version16, 354, 161],
  ];

  async function payEach(kinds, alice, check?) {
    for (const [address, dustSat, vbytes] of kinds) {
      expect(await alice.refusal(`sendonchain ${address} ${dustSat - 1} --yes`)).toContain(
        `at least ${dustSat} `,
      );
      const sent = await alice.json(`sendonchain ${address} ${dustSat} --fee-rate 2 --yes`);
      expect(sent, sent.problem).toMatchObject({
        status: "sent",
        amount: dustSat,
        fee: 2 * vbytes,
      });
      await check?.(sent.txid, address, dustSat, vbytes);
    }
  }

  test("every standard kind is paid on the dummy chain", async () => payEach(KINDS, await alone()));

  describeWith("bitcoind", "with bitcoind", () => {
    test.each(["bitcoind", "node"])("and with keys that %s holds", async (walletKeys) => {
      const bitcoind = await startBitcoind();
      onTestFinished(() => bitcoind.stop());
      // The default wallet, beside the faucet's.
      await bitcoind.rpc("createwallet", "");
      const chain = { RPCURL: bitcoind.rpcUrl, walletKeys, wallet: '""' };
      const alice = await testNetwork(inThisProcess).add("alice", { chain }).start();
      await fundWallets(bitcoind, [alice.running], 1);
      const inDefault = await bitcoind.walletRpc("", "getbalance");
      expect(inDefault).toBe(walletKeys === "bitcoind" ? 1 : 0);
      // Bitcoin Knots takes no output script of over 34 bytes, which the last kind has.
      await payEach(KINDS.slice(0, -1), alice, async (txid, address, amountSat, vbytes) => {
        const { vout, vsize } = await bitcoind.rpc("getrawtransaction", txid, true);
        expect(vout[0].scriptPubKey.address).toBe(address);
        expect(Math.round(vout[0].value * 1e8)).toBe(amountSat);
        expect([vbytes - 1, vbytes]).toContain(vsize);
      });
    });
  });

  test("a URI gives the amount, and its texts are shown as the payee's", async () => {
    const alice = await alone();
    const uri = `bitcoin:${ADDRESSES.p2sh}?amount=0.0005&label=Bob's%20Caf%C3%A9&message=%1b[2J`;
    const { out } = await alice.run(`sendonchain ${uri} --fee-rate 2`, "y");
    expect(out).toContain(`Pay 50,000 satoshi to ${ADDRESSES.p2sh}, with a fee of 284`);
    expect(out).toMatch(/"Bob's Café".*\n.*"\\u001b\[2J"/);
    const both = `BITCOIN:?BCRT=${ADDRESSES.version2}&BCRT=${ADDRESS}`.toUpperCase();
    expect((await alice.run(`sendonchain ${both}`, "1000", "n")).out).toContain(
      ADDRESS.toUpperCase(),
    );
    expect((await alice.run(`sendonchain ${ADDRESSES.version2} 1k`, "n")).out).toMatch(/no rules/);

    for (const [words, reason] of [
      [`${uri} 60000`, /asks for 50,000 satoshi, not 60,000/],
      [`${uri}&req-later=1`, /requires "req-later"/],
      [`bitcoin:?lightning=${INVOICE}`, /no on-chain address.*pay URI/],
      [`${segwit(0, 20, "bc")} 5000`, /for mainnet, not for regtest/],
      [`bitcoin:1BitcoinEaterAddressDontSendf59kuE?amount=1`, /for mainnet, not for regtest/],
      [`${segwit(0, 20, "tb")} 5000`, /for testnet or .*, not for regtest/],
      [`${segwit(0, 20, "ltc")} 5000`, /another coin/],
      [`${segwit(0, 21)} 5000`, /typing error/],
      [`${segwit(17, 32)} 5000`, /typing error/],
      [`${segwit(1, 2)} 5000`, /anyone could take/],
      [`${ADDRESSES.p2sh.replace("7", "8")} 5000`, /typing error/],
    ]) {
      expect(await alice.refusal(`sendonchain ${words} --yes`)).toMatch(reason);
    }
    expect(await alice.walletSat()).toBe(TEN_BTC - 50_284);
    expect(payableScript(ADDRESSES.p2pkh, "mainnet").error).toMatch(/for a test network/);
  });
});

describe("signpsbt", () => {
  async function withPsbt() {
    const network = testNetwork(inThisProcess);
    const [alice, bob] = await network.start("alice", "bob");
    const { address } = await alice.json("getnewaddress");
    const { transaction } = await payOnChain(bob.running, address, 300_000n);
    const psbt = psbtSpending(transaction, Array(200).fill([ADDRESSES.p2wsh, 1_000n]));
    return { alice, psbt, folder: temporaryFolder() };
  }
  const finish = (psbt) => psbt.finalizeAllInputs().extractTransaction(true).toHex();

  test("a long one is signed alike as text, wrapped, or from a file of any form", async () => {
    const { alice, psbt, folder } = await withPsbt();
    const base64 = psbt.toBase64();
    expect(base64.length).toBeGreaterThan(9_300);
    const { transaction } = await callCommand(alice.running, signpsbt, { psbt: base64 });
    expect(Transaction.fromHex(transaction).outs).toHaveLength(200);

    const files = [
      psbt.toBuffer(),
      wrapped(psbt.toHex().toUpperCase(), 60, "\r\n"),
      Buffer.from(`\ufeff${base64}\r\n`, "utf16le"),
    ].map((content, index) => {
      writeFileSync(join(folder, `my ${index}`), content);
      return `"${join(folder, `my ${index}`)}"`;
    });
    for (const given of [base64, psbt.toHex(), wrapped(base64, 64), ...files]) {
      expect(await alice.json(`signpsbt --yes ${given}`)).toMatchObject({ transaction });
    }
    expect(await alice.refusal(`signpsbt ${base64.slice(0, -40)}`)).toMatch(/cut off/);
  });

  test("the result goes to a new file, and never over one", async () => {
    const { alice, psbt, folder } = await withPsbt();
    const [binary, text] = [join(folder, "a.psbt"), join(folder, "a.txt")];
    const line = (out) => `signpsbt ${psbt.toBase64()} --out ${out}`;
    await alice.run(line(binary), "n");
    expect(existsSync(binary)).toBe(false);
    const { transaction, file } = await alice.json(`${line(binary)} --yes`);
    await alice.run(line(text), "y");
    expect(await alice.refusal(`${line(binary)} --yes`)).toMatch(/exists, and is left/);
    expect(finish(Psbt.fromBuffer(readFileSync(file)))).toBe(transaction);
    expect(finish(Psbt.fromBase64(readFileSync(text, "utf8")))).toBe(transaction);
  });

  test("a wrong file is named and not shown, and a pipe holds nothing up", async () => {
    const [alice, folder] = [await alone(), temporaryFolder()];
    writeFileSync(join(folder, "key"), SEED);
    execFileSync("mkfifo", [join(folder, "pipe")]);
    const refusal = (name) => alice.refusal(`signpsbt ${join(folder, name)}`);
    expect(await refusal("key")).toMatch(/does not start with a PSBT/);
    expect(await refusal("key")).not.toContain(SEED.slice(0, 10));
    expect(await refusal("pipe")).toMatch(/not an ordinary file/);
    expect(await refusal("none")).toMatch(/there is no file/);
  });

  test("neither a program nor a network file's step reads or writes a file", async () => {
    const { alice, psbt, folder } = await withPsbt();
    const [given, out] = [join(folder, "in.psbt"), join(folder, "out.psbt")];
    writeFileSync(given, psbt.toBuffer());
    const call = (fields) => refusalOf(callCommand(alice.running, signpsbt, fields));
    expect(await call({ psbt: given })).toMatch(/no file is read here/);
    expect(await call({ psbt: psbt.toBase64(), out })).toMatch(/"out"/);
    for (const words of [given, `${psbt.toBase64()} --out ${out}`]) {
      expect((await typeAt(alice.running, [`signpsbt ${words} --yes`])).hasFailed).toBe(true);
    }
    expect(existsSync(out)).toBe(false);
  });

  test("in a shell, paths start from the caller's folder, and a long text arrives", async () => {
    const [alice] = await testNetwork(asProcess).start("alice");
    const [bob] = await testNetwork(inThisProcess).start("bob");
    const { address } = await alice.json("getnewaddress");
    const { transaction } = await payOnChain(bob.running, address, 300_000n);
    const psbt = psbtSpending(transaction, Array(200).fill([ADDRESSES.p2wsh, 1_000n]));
    const folder = temporaryFolder();
    writeFileSync(join(folder, "in.psbt"), psbt.toBuffer());
    const config = `--config=${join(alice.folder, "amikopay.conf")}`;
    const sign = (...words) => amikopay(folder, [config, "signpsbt", ...words, "--yes", "--json"]);

    expect((await sign("in.psbt", "--out=out.psbt")).status).toBe(0);
    const signed = readFileSync(join(folder, "out.psbt")).toString("base64");
    expect(JSON.parse((await sign(wrapped(psbt.toHex()))).out).psbt).toBe(signed);
  });
});
