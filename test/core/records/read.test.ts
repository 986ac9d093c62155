import { expect, test } from "vitest";
import { readRow, readState, recordToJson } from "../../../src/core/records/read.js";
import { put, row } from "../../support/records.js";
import { iou, lightning, lock, migrated } from "./migrations/version-1.js";

const asStored = (value) => JSON.parse(recordToJson(value));
const CHANNELS = migrated(lightning({ ledger: { locks: [lock("ours", 1)] } }), iou());

test("what has been migrated reads back the same as today's version", () => {
  expect(readState(asStored(CHANNELS), 2).value).toEqual(CHANNELS);
});

test.each([
  [{ disputedMsat: undefined }, "disputedMsat is missing"],
  [{ disputedMsat: "1.5" }, "disputedMsat has a value of the wrong kind"],
  [{ channelIds: ["hidden"] }, "channelIds.0 has a value of the wrong kind"],
])("a refusal of %j names the record and the field, and not the value", (fields, fault) => {
  const change = put("bob");
  const stored = asStored([{ ...change, record: { ...change.record, ...fields } }]);
  expect(readState(stored, 2).error).toBe(
    `the record "bob" of the table links does not fit: its field ${fault}`,
  );
});

test("a refusal of a row names it", () => {
  expect(readRow(asStored(row("payment:1", { amountMsat: "x" })), 2).error).toMatch(
    /"payment:1".*data\.amountMsat/,
  );
});

test.each(["channels", "constructor"])("a table named %s is refused, not dropped", (table) => {
  expect(readState([{ table, key: "a", record: {} }], 2).error).toContain("unknown table");
});

test.each([...new Set(CHANNELS.map(({ table }) => table))].filter((table) => table !== "htlcs"))(
  "a channel without its %s is refused",
  (lost) => {
    const stored = asStored(CHANNELS.filter(({ table }) => table !== lost));
    expect(readState(stored, 2).error).toMatch(/a record of the channel "\w+" is missing/);
  },
);

test("a channel of version 1 without its list of HTLCs is refused, not opened with none", () => {
  expect(() => migrated(lightning({ ledger: { locks: undefined } }))).toThrow("does not fit");
});
