import { randomBytes } from "node:crypto";
import { Transaction } from "bitcoinjs-lib";
import { expect, test } from "vitest";
import { CheckedServer, knownOf } from "../../../../src/adapters/chain/servers/checked-server.js";
import { HeaderChain } from "../../../../src/adapters/chain/servers/headers/header-chain.js";
import { headerFrom } from "../../../../src/adapters/chain/servers/headers/header.js";
import { NETWORK_RULES } from "../../../../src/adapters/chain/servers/headers/network-rules.js";
import { rootOfProof } from "../../../../src/adapters/chain/servers/merkle.js";
import { merkleProof } from "../../../support/servers/chain-index.js";

const someId = () => randomBytes(32).toString("hex");
const shown = (bytes) => Buffer.from(bytes).reverse().toString("hex");

function transactionOf(bytes) {
  const transaction = new Transaction();
  transaction.addInput(randomBytes(32), 0);
  transaction.addOutput(Buffer.alloc(bytes - 60, 0x51), 1n);
  return transaction;
}

test("a proof holds for its own transaction and place alone", () => {
  const txids = Array.from({ length: 5 }, someId);
  const { merkle: siblings, root } = merkleProof(txids, 4);
  expect(rootOfProof(txids[4], { position: 4, siblings })).toBe(root);
  expect(rootOfProof(txids[3], { position: 4, siblings })).not.toBe(root);
  // Each of these would hash to the root as well.
  for (const position of [5, 6, 7, 12])
    expect(rootOfProof(txids[4], { position, siblings })).toBeUndefined();
});

test("nothing can hang beneath a mined transaction of 64 bytes", () => {
  const mined = transactionOf(64);
  const [left, right] = [mined.toBuffer().subarray(0, 32), mined.toBuffer().subarray(32)].map(
    shown,
  );
  const { merkle, root } = merkleProof([someId(), mined.getId()], 1);
  expect(merkleProof([merkleProof([left, right], 0).root, ...merkle].reverse(), 0).root).toBe(root);
  expect(rootOfProof(right, { position: 3, siblings: [left, ...merkle] })).toBeUndefined();
});

test.each([
  [64, false],
  [65, true],
])("a transaction of %i bytes is proved without the coinbase: %s", async (bytes, is) => {
  const transaction = transactionOf(bytes);
  const { merkle: siblings, root } = merkleProof([someId(), transaction.getId()], 1);
  const fields = { version: 1, previousHash: someId(), time: 0, bits: 0, nonce: 0 };
  const chain = new HeaderChain(NETWORK_RULES.regtest, headerFrom({ ...fields, merkleRoot: root }));
  const server = new CheckedServer(
    {
      proof: async () => ({ position: 1, siblings }),
      coinbaseId: async () => someId(),
      transaction: async () => undefined,
    },
    chain,
  );
  const proving = server.prove(knownOf(transaction.toHex(), transaction), 0);
  expect(await proving.then(Boolean, () => false)).toBe(is);
});
