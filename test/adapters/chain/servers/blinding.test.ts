// How a cheating peer could keep an honest server from showing us its cheat.
import { randomBytes } from "node:crypto";
import { Transaction } from "bitcoinjs-lib";
import { describe, expect, test } from "vitest";
import { ANSWER_BYTES_MAX } from "../../../../src/adapters/chain/servers/server.js";
import { serveElectrum, serveEsplora } from "../../../support/servers/serve.js";
import { coinbase, madeUpBlocks, paying, someId, someScript } from "./made-up-blocks.js";
import { onServers } from "./rig.js";

/** A funding in block 1, and a close that no block holds yet. */
function channel(suits = (_close) => true) {
  const blocks = madeUpBlocks();
  const script = someScript();
  const funding = paying(script);
  blocks.mine([coinbase(), funding]);
  const close = paying(someScript(), funding);
  while (!suits(close)) close.locktime += 1;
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
    expect(node.warnings).toEqual([expect.stringContaining(busy.outpoint)]);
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
