// Records as release 0.1.0 stored them, with short stand-ins for keys and transactions.
import { readState } from "../../../../src/core/records/read.js";
import { valueOrThrow } from "../../../../src/base/errors.js";

/** By way of JSON, as from a disk. */
export const migrated = (...changes) =>
  valueOrThrow(readState(JSON.parse(JSON.stringify(changes)), 1));

const PARTY = {
  basepoints: { funding: "f0", revocation: "f1", payment: "f2", delayedPayment: "f3", htlc: "f4" },
  dustLimitSat: "354",
  reserveSat: "1000",
  inFlightMaxMsat: "100000000",
  lockMinMsat: "7",
  locksMax: 30,
  delayBlocks: 144,
};

export const TERMS = {
  id: "1a",
  ordinal: 1,
  isFunder: true,
  keySeed: "5e",
  ours: PARTY,
  theirs: { ...PARTY, locksMax: 483 },
  funding: { txid: "fd", index: 0, amountSat: "100000" },
  sweepScript: "0014",
  minimumDepth: 3,
  openedAtHeight: 100,
};

export const LEDGER = {
  ourMsat: "70000000",
  theirMsat: "30000000",
  locks: [],
  changes: [],
  nextLockId: { ours: 4, theirs: 9 },
};

export const lock = (offeredBy, id, more = {}) => ({
  offeredBy,
  id,
  amountMsat: "5000",
  hash: "aa",
  expiryBlocks: 40,
  ...more,
});

export const commitment = (number, more = {}) => ({
  number,
  point: `0${number}`,
  txid: `c${number}`,
  ourMsat: "70000000",
  theirMsat: "30000000",
  satPerKiloWeight: 253,
  locks: [],
  ...more,
});

const BASE = { link: "bob", index: 0, capacityMsat: "100000000", sentLast: "ack" };

export const lightning = ({ ledger = {}, ...more } = {}) => ({
  table: "channels",
  key: TERMS.id,
  record: {
    kind: "lightning",
    ...BASE,
    ...TERMS,
    temporaryId: "7e",
    ledger: { ...LEDGER, fee: { satPerKiloWeight: 253, changes: [] }, ...ledger },
    held: commitment(5, { signature: "51", htlcSignatures: [] }),
    theirCurrent: commitment(6),
    theirNextPoint: "07",
    revealed: [{ commitmentNumber: 5, secret: "55" }],
    hasSentReady: true,
    spends: [],
    claims: [],
    ...more,
  },
});

export const iou = ({ ledger = {}, ...more } = {}) => ({
  table: "channels",
  key: "2b",
  record: {
    kind: "iou",
    ...BASE,
    id: "2b",
    isIssuer: false,
    ledger: { ...LEDGER, ...ledger },
    held: { number: 3, signature: "33" },
    signed: { number: 4, signature: "44" },
    ackedNumber: 3,
    payouts: [],
    ...more,
  },
});
