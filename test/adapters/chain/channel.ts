// A real BOLT 3 channel with one HTLC each way, and the spends of its outputs, built by hand.
import { randomBytes } from "node:crypto";
import { Transaction } from "bitcoinjs-lib";
import { fromHex, toHex } from "../../../src/base/bytes.js";
import { addressOfScript } from "../../../src/bitcoin/address.js";
import { sha256 } from "../../../src/bitcoin/hash.js";
import { buildCommitment } from "../../../src/bitcoin/lightning/commitment.js";
import {
  basepointsOf,
  channelSecrets,
  derivePrivateKey,
  deriveRevocationPrivateKey,
  pointOf,
} from "../../../src/bitcoin/lightning/keys.js";
import { singleInputTransaction } from "../../../src/bitcoin/lightning/layout.js";
import {
  anchorScript,
  fundingScript,
  htlcScript,
  p2wsh,
  toLocalScript,
  toRemoteScript,
} from "../../../src/bitcoin/lightning/scripts.js";
import {
  fundingWitness,
  setWitness,
  SIGHASH_SINGLE_ANYONECANPAY,
  signInput,
  witnessSignature,
} from "../../../src/bitcoin/lightning/signing.js";
import { outputsOf, totalSat } from "../../../src/bitcoin/transaction.js";
import { buildHtlcTransaction } from "../../support/htlc-transaction.js";
import { pay } from "./helpers.js";

export const DELAY_BLOCKS = 5;
export const PREIMAGE = "42".repeat(32);
export const STRANGERS_SCRIPT = `0014${"11".repeat(20)}`;

const CAPACITY_SAT = 10_000_000n;
const LONGEST_SIGNATURE = "30".repeat(72);

const witnessWeightOf = (items) => items.reduce((total, item) => total + 1 + item.length / 2, 1);

/** An output of a transaction, with the witness script that it hashes. */
export function coinOf(transaction, script) {
  const index = outputsOf(transaction).findIndex((output) => output.script === p2wsh(script));
  return { txid: transaction.getId(), index, script, amountSat: transaction.outs[index].value };
}

/** `witness` gets a function that signs with a key, and gives the items before the script. */
export function spend(coin, witness, { sequence = 0, locktime = 0, ...more } = {}) {
  const { feeSat = 1_000n, version = 2 } = more;
  const { outputs = [{ script: STRANGERS_SCRIPT, amountSat: coin.amountSat - feeSat }] } = more;
  const transaction = singleInputTransaction({ ...coin, sequence }, outputs, locktime);
  transaction.version = version;
  return witnessed(transaction, coin, witness);
}

function witnessed(transaction, coin, witness) {
  const signWith = (key, hashType?) =>
    witnessSignature(signInput(transaction, { ...coin, index: 0 }, key, hashType), hashType);
  setWitness(transaction, 0, [...witness(signWith), coin.script]);
  return transaction;
}

/** Confirms the funding, and signs the owner's commitment at the lowest rate, without sending it. */
export async function fundChannel(funder, confirm) {
  const secrets = [0, 1].map(() => channelSecrets(randomBytes(32), "aa".repeat(32)));
  const [owner, other] = secrets.map(basepointsOf);
  const script = fundingScript(owner.funding, other.funding);
  const paid = await pay(funder, addressOfScript(p2wsh(script), "regtest"), CAPACITY_SAT);
  await confirm();
  const funding = coinOf(Transaction.fromHex(paid.transaction), script);

  const secret = randomBytes(32);
  const point = pointOf(secret);
  const expiryHeight = (await funder.chain.source.status()).height + 8;
  const htlc = { amountMsat: 500_000_000n, hash: toHex(sha256(fromHex(PREIMAGE))), expiryHeight };
  const htlcs = { offered: { ...htlc, isOffered: true }, received: { ...htlc, isOffered: false } };

  function signedCommitment(satPerKiloWeight) {
    const built = buildCommitment({
      ...{ funding, number: 7, point, owner, other, isOwnerFunder: true, satPerKiloWeight },
      ...{ delayBlocks: DELAY_BLOCKS, dustLimitSat: 546n, htlcs: Object.values(htlcs) },
      ...{ ownerMsat: 5_000_000_000n, otherMsat: 4_000_000_000n },
    });
    const transaction = built.toTransaction();
    const signers = secrets.map(({ funding: key }) => ({
      key: pointOf(key),
      signature: signInput(transaction, { ...funding, index: 0 }, key),
    }));
    setWitness(transaction, 0, fundingWitness(...signers));
    return { ...built, transaction };
  }

  const { transaction: commitment, keys } = signedCommitment(253);
  const feeSat = CAPACITY_SAT - totalSat(outputsOf(commitment));
  const key = {
    ownerFunding: secrets[0].funding,
    otherFunding: secrets[1].funding,
    delayed: derivePrivateKey(secrets[0].delayedPayment, point),
    revocation: deriveRevocationPrivateKey(secrets[1].revocation, toHex(secret)),
    payment: secrets[1].payment,
    ownerHtlc: derivePrivateKey(secrets[0].htlc, point),
    otherHtlc: derivePrivateKey(secrets[1].htlc, point),
  };
  const coins = {
    toLocal: coinOf(commitment, toLocalScript(keys, DELAY_BLOCKS)),
    toRemote: coinOf(commitment, toRemoteScript(other.payment)),
    anchor: coinOf(commitment, anchorScript(owner.funding)),
    otherAnchor: coinOf(commitment, anchorScript(other.funding)),
    offered: coinOf(commitment, htlcScript(keys, htlcs.offered)),
    received: coinOf(commitment, htlcScript(keys, htlcs.received)),
  };

  const orderFor = (transaction, coin, witness) => ({
    transaction: transaction.toHex(),
    spent: [{ script: p2wsh(coin.script), amountSat: coin.amountSat }],
    witnessWeight: witnessWeightOf([...witness, coin.script]),
    satPerKiloWeight: 1_000,
    reserved: [],
  });

  return {
    ...{ funding, commitment, feeSat, expiryHeight, key, coins, revocationKey: keys.revocation },

    /** Another commitment that spends the same funding. */
    rival: (satPerKiloWeight) => signedCommitment(satPerKiloWeight).transaction,

    /** The finished child that spends the owner's anchor, with a fee from the wallet. */
    async anchorChild({ wallet }, more = {}) {
      const bare = singleInputTransaction({ ...coins.anchor, sequence: 0 }, [], 0);
      const added = await wallet.addFee({
        ...orderFor(bare, coins.anchor, [LONGEST_SIGNATURE]),
        parent: { weight: commitment.weight(), feeSat },
        ...more,
      });
      const child = Transaction.fromHex(added.transaction);
      witnessed(child, coins.anchor, (sign) => [sign(key.ownerFunding)]);
      return { transaction: child.toHex(), feeSat: added.feeSat };
    },

    /** HTLC-timeout or HTLC-success. The other side signs first, before there is a fee. */
    secondStage(which, { hashType = SIGHASH_SINGLE_ANYONECANPAY, preimage = PREIMAGE } = {}) {
      const coin = coins[which];
      const bare = buildHtlcTransaction(coin.txid, coin.index, htlcs[which], keys, DELAY_BLOCKS);
      const theirs = signInput(bare, { ...coin, index: 0 }, key.otherHtlc, hashType);
      const itemsWith = (ours) => [
        ...["", witnessSignature(theirs, hashType), ours],
        which === "received" ? preimage : "",
      ];
      return {
        order: orderFor(bare, coin, itemsWith(LONGEST_SIGNATURE)),
        finish: (hex) =>
          witnessed(Transaction.fromHex(hex), coin, (sign) => itemsWith(sign(key.ownerHtlc))),
      };
    },
  };
}
