// How a cheating peer could keep an honest server from showing us its cheat.
import { randomBytes } from "node:crypto";
import { crypto, Transaction } from "bitcoinjs-lib";
import { describe, expect, test } from "vitest";
import { ANSWER_BYTES_MAX } from "../../../../src/adapters/chain/servers/server.js";
import { scriptOfAddress } from "../../../../src/bitcoin/address.js";
import { p2wsh } from "../../../../src/bitcoin/lightning/scripts.js";
import { serveElectrum, serveEsplora } from "../../../support/servers/serve.js";
import { coinbase, madeUpBlocks, paying, someId, someScript } from "./made-up-blocks.js";
import { onServers } from "./rig.js";

/** A funding in block 1, and a close that no block holds yet. */
function channel(suits?) {
  const blocks = madeUpBlocks();
  const script = someScript();
  const funding = paying(script);
  blocks.mine([coinbase(), funding]);
  const close = paying(someScript(), funding);
  while (suits && !suits(close)) close.locktime += 1;
  const watched = [{ outpoint: `${funding.getId()}:0`, script, generations: 1 }];
  async function seenBy({ chain }, more = []) {
    const scan = { fromHeight: 2, toHeight: 2, watched: [...watched, ...more] };
    return (await chain.source.scan(scan))[0].transactions.map(({ hex }) => hex);
  }
  return { blocks, script, close, seenBy };
}

/** The second half of a transaction of 64 bytes. A child's id looks so after 2^24 tries. */
function groundId() {
  const bytes = randomBytes(64);
  [bytes[41], bytes[46], bytes[55]] = [0, 1, 4];
  return Buffer.from(bytes.subarray(32)).reverse().toString("hex");
}

describe.each([
  ["Electrum", serveElectrum],
  ["Esplora", serveEsplora],
])("%s", (_, serve) => {
  test("a close is seen though its id and its neighbour's read as a transaction", async () => {
    const { blocks, close, seenBy } = channel((each) => each.getHash()[4] === 1);
    blocks.mine([coinbase(), someId(), close, groundId()]);
    expect(await seenBy(onServers([await blocks.servedBy(serve)]))).toEqual([close.toHex()]);
  });

  test("a spend of 64 bytes is seen", async () => {
    const { blocks, close, seenBy } = channel();
    close.outs[0].script = Buffer.alloc(4, 0x51);
    expect(close.byteLength(false)).toBe(64);
    blocks.mine([coinbase(), close]);
    expect(await seenBy(onServers([await blocks.servedBy(serve)]))).toEqual([close.toHex()]);
  });

  test.each(["true", "deeper"])(
    "nothing hangs beneath a mined transaction of 64 bytes, with a %s coinbase",
    async (kind) => {
      const { blocks, close, seenBy } = channel((each) => each.getHash()[4] === 1);
      const [first, other] = [coinbase(), groundId()];
      const bytes = Buffer.concat([close.getHash(), Buffer.from(other, "hex").reverse()]);
      const mined = Transaction.fromBuffer(bytes);
      blocks.mine(kind === "true" ? [first, mined.getId()] : [mined.getId()]);
      blocks.list(close, 2);
      const server = await blocks.servedBy(serve);
      const forged =
        kind === "true" ? { pos: 2, merkle: [other, first.getId()] } : { pos: 0, merkle: [other] };
      server.lies.proof = (truth, txid) => (txid === close.getId() ? forged : truth());
      if (kind === "deeper") server.lies.coinbaseId = () => close.getId();
      await expect(seenBy(onServers([server]))).rejects.toThrow(/cannot be trusted/);
    },
  );

  test("a close is seen behind a crowd of unconfirmed payments to the channel", async () => {
    const { blocks, script, close, seenBy } = channel();
    blocks.mine([coinbase(), close]);
    for (let count = 0; count < 50; count += 1) blocks.list(paying(script));
    expect(await seenBy(onServers([await blocks.servedBy(serve)]))).toEqual([close.toHex()]);
  });

  test("a close is seen though another address's history is too large for an answer", async () => {
    const { blocks, close, seenBy } = channel();
    blocks.mine([coinbase(), close]);
    const server = await blocks.servedBy(serve);
    const entry = { txid: someId(), height: 1 };
    const long =
      serve === serveEsplora
        ? [{ ...entry, vout: "x".repeat(ANSWER_BYTES_MAX) }]
        : Array(100_000).fill(entry);
    server.lies.history = (truth) => (truth().length > 0 ? truth() : long);
    const node = onServers([server]);
    const busy = { outpoint: `${someId()}:0`, script: someScript(), generations: 1 };
    expect(await seenBy(node, [busy])).toEqual([close.toHex()]);
    // Esplora can be asked about the coin itself.
    const warnings = serve === serveEsplora ? [] : [expect.stringContaining(busy.outpoint)];
    expect(node.warnings).toEqual(warnings);
  });

  test.each(["Too many history entries", ">200 index entries, query may take too long"])(
    "a close is seen though another address's history is refused with: %s",
    async (words) => {
      const { blocks, close, seenBy } = channel();
      blocks.mine([coinbase(), close]);
      const server = await blocks.servedBy(serve);
      server.lies.history = (truth) =>
        truth().length > 0 ? truth() : Promise.reject(new Error(words));
      const busy = { outpoint: `${someId()}:0`, script: someScript(), generations: 1 };
      expect(await seenBy(onServers([server]), [busy])).toEqual([close.toHex()]);
    },
  );

  test("a server that gives no fee estimate still shows what another hides", async () => {
    const { blocks, close, seenBy } = channel();
    blocks.mine([coinbase(), close]);
    const [liar, honest] = [await blocks.servedBy(serve), await blocks.servedBy(serve)];
    liar.lies.history = () => [];
    honest.lies.estimate = () => Promise.reject({ status: 404, message: "no such route" });
    const node = onServers([liar, honest]);
    // The node asks for estimates just before each scan.
    await node.chain.feeEstimator.feeRate();
    expect(await seenBy(node)).toEqual([close.toHex()]);
  });
});

test("a close is seen though the channel's unconfirmed payments are too large for Esplora", async () => {
  const { blocks, close, seenBy } = channel();
  blocks.mine([coinbase(), close]);
  const server = await blocks.servedBy(serveEsplora);
  server.lies.history = (truth) => [
    ...truth(),
    { txid: someId(), vout: "x".repeat(ANSWER_BYTES_MAX) },
  ];
  expect(await seenBy(onServers([server]))).toEqual([close.toHex()]);
});

test("a witness is not taken from a server that has hidden the output which it unlocks", async () => {
  const blocks = madeUpBlocks();
  const [open, preimage] = [Buffer.from("51", "hex"), randomBytes(32)];
  const hash = Buffer.from(crypto.hash160(preimage)).toString("hex");
  const hashLock = Buffer.from(`a914${hash}87`, "hex");
  const [first, second] = [paying(p2wsh("51")), paying(someScript())];
  const hidden = paying(p2wsh(hashLock.toString("hex")), second);
  // One transaction spends from two channels, and shows a preimage in the second's input.
  const claim = paying(someScript(), first);
  claim.addInput(hidden.getHash(), 0);
  claim.setWitness(0, [open]);
  claim.setWitness(1, [preimage, hashLock]);
  blocks.mine([coinbase(), first, second, hidden, claim]);

  const [liar, honest] = [
    await blocks.servedBy(serveElectrum),
    await blocks.servedBy(serveEsplora),
  ];
  const node = onServers([liar, honest]);
  const watched = [first, second].map((each) => ({
    outpoint: `${each.getId()}:0`,
    script: Buffer.from(each.outs[0].script).toString("hex"),
    generations: 3,
  }));
  await node.chain.source.status();
  // The liar's last question is for its tip, and only then does the honest one begin.
  const liarIsDone = new Promise<void>((resolve) => {
    liar.lies.proof = (truth) => {
      liar.lies.height = (height) => (resolve(), height());
      return truth();
    };
  });
  honest.lies.history = (truth) => liarIsDone.then(truth);
  liar.lies.history = (truth) => truth().filter(({ txid }) => txid !== hidden.getId());
  liar.lies.transaction = (truth) => truth().replace(preimage.toString("hex"), "00".repeat(32));
  const [{ transactions }] = await node.chain.source.scan({ fromHeight: 1, toHeight: 1, watched });
  expect(transactions.at(-1)).toEqual({ hex: claim.toHex(), height: 1, index: 4 });
});

test("large unconfirmed payments to the wallet do not put it out of use", async () => {
  const blocks = madeUpBlocks();
  const { wallet } = onServers([await blocks.servedBy(serveElectrum)]);
  const script = scriptOfAddress(await wallet.newAddress(), "regtest").value;
  blocks.mine([coinbase(), paying(script)]);
  for (let count = 0; count < 170; count += 1) {
    const payment = paying(script);
    payment.setWitness(0, [Buffer.alloc(390_000)]);
    blocks.list(payment);
  }
  expect(await wallet.balanceSat()).toBe(1_000n);
});

test("a close is seen though the channel's confirmed payments are too large for Esplora", async () => {
  const { blocks, close, seenBy } = channel();
  blocks.mine([coinbase(), close]);
  const server = await blocks.servedBy(serveEsplora);
  const large = { txid: someId(), height: 2, vout: "x".repeat(ANSWER_BYTES_MAX) };
  server.lies.history = (truth) => [...truth(), large];
  expect(await seenBy(onServers([server]))).toEqual([close.toHex()]);
});

test("a peer's busy closing address does not use up what Esplora lets us ask", async () => {
  const { blocks, close, seenBy } = channel();
  blocks.mine([coinbase(), close]);
  const server = await blocks.servedBy(serveEsplora);
  const long = Array.from({ length: 5_000 }, () => ({ txid: someId(), height: 1 }));
  let asked = 0;
  server.lies.history = (truth) => {
    if ((asked += 1) > 50) return Promise.reject({ status: 429, message: "slow down" });
    return truth().length > 0 ? truth() : long;
  };
  const busy = { outpoint: `${someId()}:0`, script: someScript(), generations: 1 };
  expect(await seenBy(onServers([server]), [busy])).toEqual([close.toHex()]);
});

test("a coin is found behind a crowd of unconfirmed payments to its address", async () => {
  const blocks = madeUpBlocks();
  const { wallet } = onServers([await blocks.servedBy(serveEsplora)]);
  const script = scriptOfAddress(await wallet.newAddress(), "regtest").value;
  blocks.mine([coinbase(), paying(script)]);
  for (let count = 0; count < 50; count += 1) blocks.list(paying(script));
  expect(await wallet.balanceSat()).toBe(1_000n);
});
