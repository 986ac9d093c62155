import { headerFrom } from "../../../src/adapters/chain/servers/headers/header.js";
import type { Seeds } from "../target.js";
import { TXID } from "../targets/servers.js";

const FIELDS = { version: 1, bits: 0x207fffff, nonce: 2 };
export const REGTEST_GENESIS = headerFrom({
  ...FIELDS,
  previousHash: "00".repeat(32),
  merkleRoot: "4a5e1e4baab89f3a32518a88c31bc87f618f76673e2cc77ab2127b7afdeda33b",
  time: 1_296_688_602,
});

export function seeds(): Seeds {
  const hex = REGTEST_GENESIS.toString("hex");
  const proof = { pos: 1, merkle: ["cd".repeat(32)] };
  const blocks = [{ ...FIELDS, id: TXID, height: 0, merkle_root: TXID, timestamp: 1 }];
  const electrum = [
    { height: 0, hex },
    { headers: [hex] },
    [{ tx_hash: TXID, height: -1 }],
    proof,
    0.0001,
    { success: false, errors: [{ error: "no" }] },
  ];
  const esplora = [
    blocks,
    blocks,
    [{ txid: TXID, status: { block_height: 1 } }],
    proof,
    { 1: 2.5 },
    { package_msg: "success", "tx-results": { [TXID]: {} } },
  ];
  const heading = '{"format":"amikopay-headers","version":1,"network":"regtest","base":0}\n';
  return {
    electrum: electrum.map((result, at) => `${at}${JSON.stringify({ id: 0, result })}\n`),
    esplora: esplora.map((body, at) => `${at}${JSON.stringify(body)}`),
    headerFile: [Buffer.concat([Buffer.from(heading), REGTEST_GENESIS])],
  };
}

export const words = [
  '"error":',
  '"code":-101',
  '"message":',
  '"hex":',
  "null",
  "1e999",
  "__proto__",
];
