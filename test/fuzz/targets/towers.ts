import assert from "node:assert/strict";
import { fromHex, toHex } from "../../../src/base/bytes.js";
import { sat } from "../../../src/bitcoin/amount.js";
import { p2wsh, toLocalScript } from "../../../src/bitcoin/lightning/scripts.js";
import { penaltyTransaction } from "../../../src/bitcoin/lightning/signed-penalty.js";
import { decodeTransaction } from "../../../src/bitcoin/transaction.js";
import { Alias } from "../../../src/node/tower/alias.js";
import { checksumOf, decodeWatchLog, encodeWatchLog } from "../../../src/node/tower/watch-log.js";
import { openSlip, sealBytes } from "../../../src/wire/tower/slip.js";
import { PRIVATE_KEY, PUBLIC_KEY } from "../keys.js";
import type { Target } from "../target.js";

const CONTENTS_BYTES_MAX = 464;
const KEYS = { revocation: PUBLIC_KEY, delayed: PUBLIC_KEY, ownerHtlc: "", otherHtlc: "" };
export const SCRIPT = toLocalScript(KEYS, 144);
export const OUTPUT = {
  txid: "11".repeat(32),
  index: 1,
  script: p2wsh(SCRIPT),
  amountSat: sat(90_000n),
};
export const SWEEP_SCRIPT = `0014${"ab".repeat(20)}`;
export const alias = new Alias(PRIVATE_KEY, PUBLIC_KEY);

export const target: Target = {
  /** In the clear, and then sealed, as by a cheater who knows the txid. */
  slipContents(input) {
    const slip = sealBytes(
      PUBLIC_KEY,
      OUTPUT,
      new Uint8Array(16),
      input.subarray(0, CONTENTS_BYTES_MAX),
    );
    const penalty = openSlip(PUBLIC_KEY, OUTPUT, slip);
    for (const version of penalty?.versions ?? []) {
      assert.equal(
        penalty.sweepScript,
        SWEEP_SCRIPT,
        "a penalty pays someone whom nobody signed for",
      );
      assert(decodeTransaction(penaltyTransaction(penalty, version)).ok);
    }
    return penalty !== undefined;
  },
  bookmark(input) {
    const coverage = alias.readBookmark(OUTPUT.txid, toHex(Buffer.concat([input], 16)));
    assert(
      !coverage || (Number.isSafeInteger(coverage.next) && coverage.uncovered <= coverage.next),
    );
    return coverage !== undefined;
  },
  /** Under a good checksum. */
  watchLog(input) {
    const log = decodeWatchLog(Buffer.concat([fromHex(checksumOf(input)), input]));
    if (log) assert.deepEqual(decodeWatchLog(encodeWatchLog(log)), log);
    return log !== undefined;
  },
};
