import { signPenalty } from "../../../src/bitcoin/lightning/signed-penalty.js";
import { encodeWatchLog } from "../../../src/node/tower/watch-log.js";
import { encodePenalty } from "../../../src/wire/tower/slip.js";
import { PRIVATE_KEY, PUBLIC_KEY } from "../keys.js";
import type { Seeds } from "../target.js";
import { alias, OUTPUT, SCRIPT, SWEEP_SCRIPT } from "../targets/towers.js";

export function seeds(): Seeds {
  const terms = { ...OUTPUT, script: SCRIPT, revocationKey: PUBLIC_KEY, sweepScript: SWEEP_SCRIPT };
  const breach = {
    output: OUTPUT,
    slip: "00".repeat(512),
    unspentHeight: 7,
    tried: { version: 1, height: 7 },
  };
  return {
    slipContents: [encodePenalty(signPenalty(terms, PRIVATE_KEY))],
    bookmark: [alias.bookmarkWriter(OUTPUT.txid)({ next: 9, uncovered: 2 }, 0)],
    watchLog: [
      encodeWatchLog({ nextHeight: 8, recent: [OUTPUT.txid], breaches: [breach] }).subarray(32),
    ],
  };
}

export const words = [];
