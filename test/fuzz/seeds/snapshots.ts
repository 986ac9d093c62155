import { bytesOfSnapshot, madeUpSnapshot } from "../../support/snapshots.js";
import type { Seeds } from "../target.js";
import { storedAfter } from "../targets/snapshots.js";

export function seeds(): Seeds {
  const whole = madeUpSnapshot(3, 3, 1_700_000_000);
  const updates = whole.updates.map((each) => ({
    ...each,
    isIncremental: true,
    terms: { ppm: 1 },
  }));
  const version1 = Buffer.concat([Buffer.from("LDK\x01"), Buffer.alloc(32 + 4 * 4)]);
  return {
    snapshot: [bytesOfSnapshot(whole), bytesOfSnapshot({ ...whole, updates }), version1],
    storedBlock: storedAfter(whole),
  };
}

export const words = ["LDK\x01", "LDK\x02"];
