// Commits a rising count without end, and prints each count once it is acknowledged.
import { writeSync } from "node:fs";
import { openNodeFiles } from "../../../src/adapters/store/node-files.js";
import { put } from "../../support/records.js";

const { store } = await openNodeFiles(JSON.parse(process.argv[2]));
const text = "x".repeat(20_000);
try {
  for (let count = 1; ; count++) {
    await store.commit(["a", "b"].map((key) => put(key, { text, amountMsat: BigInt(count) })));
    writeSync(1, `${count}\n`);
  }
} catch (error) {
  writeSync(2, `${error.name}: ${error.message}\n`);
}
