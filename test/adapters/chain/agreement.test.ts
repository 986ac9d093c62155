// One table of spends, on which the dummy chain and a real bitcoind must give the same verdict.
import { Transaction } from "bitcoinjs-lib";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { fromHex, toHex } from "../../../src/base/bytes.js";
import { addressOfScript } from "../../../src/bitcoin/address.js";
import { bitcoinjs } from "../../../src/bitcoin/bitcoinjs.js";
import { p2wsh } from "../../../src/bitcoin/lightning/scripts.js";
import { witnessSignature } from "../../../src/bitcoin/lightning/signing.js";
import { startBitcoind } from "../../support/bitcoind.js";
import { describeWith } from "../../support/outside.js";
import { coinOf, DELAY_BLOCKS, fundChannel, PREIMAGE, spend, STRANGERS_SCRIPT } from "./channel.js";
import {
  BTC,
  expectInTip,
  mine,
  newChainFile,
  open,
  openDummy,
  pay,
  refusalOf,
} from "./helpers.js";

const CURVE_ORDER = 0xfffffffffffffffffffffffffffffffebaaedce6af48a03bbfd25e8cd0364141n;
const WRONG_PREIMAGE = "43".repeat(32);

/** Each chain's words for a fault, so that no spend passes the test by failing for another. */
const WHY = {
  signature: { dummy: /has a wrong signature\. /, bitcoind: /Signature must be zero/ },
  unsigned: { dummy: /lacks a signature/, bitcoind: /OP_CHECKSIGVERIFY/ },
  highS: { dummy: /S is high/, bitcoind: /S value is unnecessarily high/ },
  hashType: { dummy: /known sighash type/, bitcoind: /hash type missing or not understood/ },
  notDer: { dummy: /not strict DER/, bitcoind: /Non-canonical DER/ },
  multisigDummy: { dummy: /first item that is not empty/, bitcoind: /Dummy CHECKMULTISIG/ },
  unclean: { dummy: /leaves 2 items/, bitcoind: /Stack size must be exactly one/ },
  tooFew: { dummy: /too few items/, bitcoind: /not valid with the current stack size/ },
  isFalse: { dummy: /ends in false/, bitcoind: /false\/empty top stack/ },
  minimalIf: { dummy: /other than 1 or an empty item/, bitcoind: /argument must be minimal/ },
  minimalPush: {
    dummy: /push that is not in its shortest/,
    bitcoind: /push larger than necessary/,
  },
  openIf: { dummy: /never ends/, bitcoind: /Invalid OP_IF construction/ },
  bigItem: { dummy: /more than 80 bytes/, bitcoind: /bad-witness/ },
  otherScript: { dummy: /does not show the coin's script/, bitcoind: /program hash mismatch/ },
  preimage: { dummy: /wrong preimage/, bitcoind: /OP_EQUALVERIFY/ },
  csv: { dummy: /OP_CHECKSEQUENCEVERIFY/, bitcoind: /Locktime requirement not satisfied/ },
  cltv: { dummy: /OP_CHECKLOCKTIMEVERIFY/, bitcoind: /Locktime requirement not satisfied/ },
  young: { dummy: /time-locked for 1 more block/, bitcoind: /non-BIP68-final/ },
  early: { dummy: /time-locked for 1 more block/, bitcoind: /non-final/ },
  dust: { dummy: /is dust/, bitcoind: /dust/ },
  burn: { dummy: /burns coins/, bitcoind: /maxburnamount/ },
  script: { dummy: /script of an unknown kind/, bitcoind: /scriptpubkey/ },
  lowFee: { dummy: /below the minimum/, bitcoind: /min relay fee not met/ },
  highFee: { dummy: /is absurd/, bitcoind: /Fee exceeds maximum/ },
  overspent: { dummy: /pays .* out of/, bitcoind: /in-belowout/ },
  spent: { dummy: /spent already/, bitcoind: /missingorspent/ },
};

function withHighS(encoded) {
  const { signature } = bitcoinjs().script.signature.decode(fromHex(encoded));
  const s = CURVE_ORDER - BigInt(`0x${toHex(signature.subarray(32))}`);
  return witnessSignature(toHex(signature.subarray(0, 32)) + s.toString(16));
}

describe("the dummy chain", () => {
  table("dummy", () => ({ node: openDummy(newChainFile()), confirm: async () => {} }));
});

describeWith("bitcoind", "bitcoind", () => {
  let bitcoind;
  beforeAll(async () => {
    bitcoind = await startBitcoind();
    await bitcoind.createWallet("node", ...Array(10).fill(BTC));
  });
  afterAll(() => bitcoind?.stop());
  table("bitcoind", () => ({
    node: open(bitcoind.settings("node")),
    confirm: () => bitcoind.mine(),
  }));
});

function table(kind, world) {
  function judge() {
    const { node, confirm } = world();
    const height = async () => (await node.chain.source.status()).height;
    return {
      node,
      confirm,
      mine: (blocks) => mine(node.chain, blocks),
      mineTo: async (wanted) => mine(node.chain, wanted - (await height())),
      async accepts(transaction) {
        await node.chain.broadcaster.broadcast(transaction.toHex());
        await confirm();
        await expectInTip(node.chain, transaction.toHex());
      },
      async rejects(why, transaction) {
        expect(await refusalOf(node.chain.broadcaster.broadcast(transaction.toHex()))).toMatch(
          WHY[why][kind],
        );
      },
    };
  }

  async function funded() {
    const chain = judge();
    return { ...chain, ...(await fundChannel(chain.node, chain.confirm)) };
  }

  /** The commitment has one confirmation. */
  async function closed() {
    const channel = await funded();
    await channel.accepts(channel.commitment);
    async function secondStage(which, options?) {
      const { order, finish } = channel.secondStage(which, options);
      return finish((await channel.node.wallet.addFee(order)).transaction);
    }
    return { ...channel, secondStage };
  }

  test("the funding takes both signatures, in order and in their one form, once", async () => {
    const { commitment, rival, accepts, rejects } = await funded();
    const [, a, b, script] = commitment.ins[0].witness.map(toHex);
    const witnesses = [
      ["signature", ["", b, a, script]],
      ["signature", ["", a, a, script]],
      ["signature", ["", a, "", script]],
      ["isFalse", ["", "", "", script]],
      ["highS", ["", a, withHighS(b), script]],
      ["hashType", ["", a, `${b.slice(0, -2)}04`, script]],
      ["notDer", ["", a, `${b.slice(0, -2)}0001`, script]],
      ["multisigDummy", ["00", a, b, script]],
      ["unclean", ["01", "", a, b, script]],
      ["tooFew", [a, b, script]],
      ["otherScript", ["51"]],
    ];
    for (const [why, witness] of witnesses) {
      const changed = commitment.clone();
      changed.setWitness(0, witness.map(fromHex));
      await rejects(why, changed);
    }
    await accepts(commitment);
    await rejects("spent", rival(10_000));
  });

  test("to_local is its owner's after the delay, and not a block sooner", async () => {
    const { coins, key, mine, accepts, rejects } = await closed();
    const sweep = (more?, signer = key.delayed) =>
      spend(coins.toLocal, (sign) => [sign(signer), ""], { sequence: DELAY_BLOCKS, ...more });
    await mine(DELAY_BLOCKS - 2);
    await rejects("young", sweep());
    await rejects("csv", sweep({ sequence: DELAY_BLOCKS - 1 }));
    await rejects("csv", sweep({ sequence: 0x8000_0000 + DELAY_BLOCKS }));
    await rejects("csv", sweep({ version: 1 }));
    await mine(1);
    await rejects("signature", sweep({}, key.payment));
    await accepts(sweep());
  });

  test("to_local goes to the revocation key at once", async () => {
    const { coins, key, accepts, rejects } = await closed();
    const take = (signer, branch) => spend(coins.toLocal, (sign) => [sign(signer), branch]);
    await rejects("signature", take(key.delayed, "01"));
    await rejects("minimalIf", take(key.revocation, "02"));
    await rejects("minimalIf", take(key.revocation, "0100"));
    await accepts(take(key.revocation, "01"));
  });

  test("to_remote waits for one block", async () => {
    const { node, commitment, coins, key, confirm, accepts, rejects } = await funded();
    const sweep = (sequence) => spend(coins.toRemote, (sign) => [sign(key.payment)], { sequence });
    const both = node.chain.broadcaster.broadcastPackage(commitment.toHex(), sweep(1).toHex());
    expect(await refusalOf(both)).toMatch(WHY.young[kind]);
    await confirm();
    await rejects("csv", sweep(0));
    await rejects(
      "unsigned",
      spend(coins.toRemote, () => [""], { sequence: 1 }),
    );
    await accepts(sweep(1));
  });

  test("an anchor is its owner's at once, and anyone's after 16 blocks", async () => {
    const { coins, key, mine, accepts, rejects } = await closed();
    const outputs = [{ script: "6a0400000000", amountSat: 0n }];
    const take = (coin, witness, sequence) => spend(coin, witness, { outputs, sequence });
    await rejects(
      "signature",
      take(coins.anchor, (sign) => [sign(key.otherFunding)], 0),
    );
    await accepts(take(coins.anchor, (sign) => [sign(key.ownerFunding)], 0));
    await mine(13);
    await rejects(
      "csv",
      take(coins.otherAnchor, () => [""], 15),
    );
    await rejects(
      "young",
      take(coins.otherAnchor, () => [""], 16),
    );
    await mine(1);
    await accepts(take(coins.otherAnchor, () => [""], 16));
  });

  test("an offered HTLC goes to the peer for its preimage", async () => {
    const { coins, key, accepts, rejects } = await closed();
    const claim = (preimage, signer = key.otherHtlc, sequence = 1) =>
      spend(coins.offered, (sign) => [sign(signer), preimage], { sequence });
    await rejects("preimage", claim(WRONG_PREIMAGE));
    await rejects("tooFew", claim(PREIMAGE.slice(2)));
    await rejects("signature", claim(PREIMAGE, key.ownerHtlc));
    await rejects("csv", claim(PREIMAGE, key.otherHtlc, 0));
    await accepts(claim(PREIMAGE));
  });

  test("a received HTLC goes back to the peer at its expiry, and not a block sooner", async () => {
    const { coins, key, expiryHeight, mineTo, accepts, rejects } = await closed();
    const refund = (locktime, sequence = 1) =>
      spend(coins.received, (sign) => [sign(key.otherHtlc), ""], { sequence, locktime });
    await mineTo(expiryHeight - 1);
    await rejects("early", refund(expiryHeight));
    await rejects("cltv", refund(expiryHeight - 1));
    await rejects("cltv", refund(expiryHeight, 0xffff_ffff));
    await rejects("cltv", refund(500_000_001));
    await mineTo(expiryHeight);
    await accepts(refund(expiryHeight));
  });

  test("both HTLCs go to the revocation key at once", async () => {
    const { coins, key, revocationKey, accepts, rejects } = await closed();
    for (const coin of [coins.offered, coins.received]) {
      const take = (signer) => spend(coin, (sign) => [sign(signer), revocationKey]);
      await rejects("signature", take(key.otherHtlc));
      await accepts(take(key.revocation));
    }
  });

  test("HTLC-timeout takes a wallet's coin, at the expiry, and can be punished", async () => {
    const { coins, key, expiryHeight, secondStage, mineTo, accepts, rejects } = await closed();
    await mineTo(expiryHeight - 1);
    const timeout = await secondStage("offered");
    await rejects("early", timeout);
    await mineTo(expiryHeight);
    await rejects("signature", await secondStage("offered", { hashType: 0x01 }));
    await accepts(timeout);
    const late = spend(coins.offered, (sign) => [sign(key.otherHtlc), PREIMAGE], { sequence: 1 });
    await rejects("spent", late);
    const coin = coinOf(timeout, coins.toLocal.script);
    await accepts(spend(coin, (sign) => [sign(key.revocation), "01"]));
  });

  test("HTLC-success needs the preimage, and its output waits out the delay", async () => {
    const { coins, key, secondStage, mine, accepts, rejects } = await closed();
    await rejects("preimage", await secondStage("received", { preimage: WRONG_PREIMAGE }));
    const success = await secondStage("received");
    await accepts(success);
    const coin = coinOf(success, coins.toLocal.script);
    const sweep = spend(coin, (sign) => [sign(key.delayed), ""], { sequence: DELAY_BLOCKS });
    await mine(DELAY_BLOCKS - 2);
    await rejects("young", sweep);
    await mine(1);
    await accepts(sweep);
  });

  test("the owner cannot turn a second-stage transaction to its own wallet", async () => {
    const channel = await funded();
    await channel.accepts(channel.commitment);
    const { order, finish } = channel.secondStage("received");
    const theft = Transaction.fromHex(order.transaction);
    theft.outs[0].script = fromHex(STRANGERS_SCRIPT);
    const added = await channel.node.wallet.addFee({ ...order, transaction: theft.toHex() });
    await channel.rejects("signature", finish(added.transaction));
  });

  test("a well-signed spend still needs sound outputs and a sound fee", async () => {
    const { coins, key, accepts, rejects } = await closed();
    const sweep = (more) =>
      spend(coins.toRemote, (sign) => [sign(key.payment)], { sequence: 1, ...more });
    const withOutput = (script, amountSat) => {
      const rest = { script: STRANGERS_SCRIPT, amountSat: coins.toRemote.amountSat - 2_000n };
      return sweep({ outputs: [rest, { script, amountSat }] });
    };
    await rejects("dust", withOutput(STRANGERS_SCRIPT, 293n));
    await rejects("dust", withOutput(p2wsh("51"), 329n));
    await rejects("burn", withOutput("6a0100", 1n));
    await rejects("script", withOutput("51", 1_000n));
    await rejects("lowFee", sweep({ feeSat: 5n }));
    await rejects("highFee", sweep({ feeSat: 1_200_000n }));
    await rejects("overspent", sweep({ feeSat: -1n }));
    await accepts(withOutput(p2wsh("51"), 330n));
  });

  test.each([
    ["minimalPush", "0101", []],
    ["openIf", "516351", []],
    ["bigItem", "7551", ["00".repeat(81)]],
    ["isFalse", "0180", []],
  ])("a script outside BOLT 3 is refused as %s", async (why, script, items) => {
    const { node, confirm, rejects } = judge();
    const paid = await pay(node, addressOfScript(p2wsh(script), "regtest"), 10_000n);
    await confirm();
    await rejects(
      why,
      spend(coinOf(Transaction.fromHex(paid.transaction), script), () => items),
    );
  });
}
