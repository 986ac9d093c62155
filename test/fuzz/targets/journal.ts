// The state file with its journal, and a backup: as any bytes, and as a real one that is damaged.
import assert from "node:assert/strict";
import { decodeBackup } from "../../../src/adapters/backup/format.js";
import { readingFile } from "../../../src/adapters/store/disk.js";
import { deriveKeys } from "../../../src/adapters/store/keys/key-derivation.js";
import { seal } from "../../../src/adapters/store/sealed-line.js";
import { BatchPacker } from "../../../src/adapters/store/state/batch-packer.js";
import {
  applyChange,
  batchToJson,
  decodeState,
  encodeBatch,
  encodeRecords,
  encodeSnapshot,
} from "../../../src/adapters/store/state/state-format.js";
import { recordToJson } from "../../../src/core/records/read.js";
import { put } from "../../support/records.js";
import { damage } from "../damage.js";
import { isAccepted, resultOf } from "../oracle.js";
import { scratchFile } from "../scratch.js";
import type { Target } from "../target.js";

export const KEYS = deriveKeys([...Array(11).fill("abandon"), "about"]);

const BATCHES = [
  [put("a", { amountMsat: 1_000n })],
  [put("b", { text: "é\n" }), { table: "links", key: "a" }],
  [put("b", { amountMsat: 2_000n })],
];

/** The lines of a real file, and the state after each. */
function writeJournal() {
  const records = new Map();
  const packer = new BatchPacker();
  const lines = [encodeSnapshot("ab".repeat(8), records)];
  const states = [new Map()];
  for (const batch of BATCHES) {
    const encoded = batch.map((change) => ({ change, json: recordToJson(change) }));
    for (const each of encoded) applyChange(records, each);
    const json = batchToJson(encoded);
    const isPacked = batch === BATCHES.at(-1);
    lines.push(
      encodeBatch(
        lines.at(-1).checksum,
        Buffer.from(isPacked ? `"${packer.pack(Buffer.from(json))}"` : json),
      ),
    );
    packer.note(Buffer.from(json));
    states.push(new Map(records));
  }
  return { lines, states };
}
const { lines, states } = writeJournal();
export const JOURNAL = Buffer.concat(lines.map(({ bytes }) => bytes));

export const target: Target = {
  state: (input) => isAccepted(decodeState(input)),

  /** Whatever is accepted is a state that the node has really had, and no whole line is dropped. */
  damagedState(input) {
    const file = damage(JOURNAL, input);
    const state = decodeState(file);
    if (state.ok) {
      const last = lines.findIndex(({ checksum }) => checksum === state.value.lastChecksum);
      assert.deepEqual(encodeRecords(state.value.records), states[last]);
      const isWhole = ({ bytes }) => file.includes(Buffer.concat([Buffer.from("\n"), bytes]));
      assert(!lines.slice(last + 1).some(isWhole), "a whole line was dropped");
    }
    return isAccepted(state);
  },

  /** The fields of each line, given the checksums that a search would never find. */
  sealedState(input) {
    let previous;
    const sealed = input
      .toString()
      .split("\n")
      .map((fields) => {
        const line = seal(previous ? `{"previous":"${previous}",${fields}}` : `{${fields}}`);
        previous = line.checksum;
        return line.bytes;
      });
    return isAccepted(decodeState(Buffer.concat(sealed)));
  },

  backup(input) {
    const file = scratchFile("amikopay.backup", input);
    const read = (fd) => [...decodeBackup(fd, file, KEYS)];
    return isAccepted(resultOf(() => readingFile(file, read)));
  },
};
