import { expect, test } from "vitest";
import { channelChanges, joinChannel } from "../../../src/core/records/channel-records.js";
import { iou, lightning, lock, migrated } from "./migrations/version-1.js";

const locks = Array.from({ length: 400 }, (_, id) => lock(id % 2 ? "ours" : "theirs", id >> 1));
const BUSY = joinChannel(migrated(lightning({ ledger: { locks } })));
const withHtlcs = (htlcs) => ({ ...BUSY, ledger: { ...BUSY.ledger, htlcs } });

test("of hundreds of HTLCs, only those that came, changed or went are written", () => {
  const [gone, changed, copied, ...rest] = BUSY.ledger.htlcs;
  const [noted, added] = [
    { ...changed, preimage: "99" },
    { ...gone, id: 200 },
  ];
  expect(channelChanges(BUSY, withHtlcs([noted, { ...copied }, ...rest, added]))).toEqual([
    { table: "htlcs", key: "1a:ours:0", record: noted },
    { table: "htlcs", key: "1a:theirs:200", record: added },
    { table: "htlcs", key: "1a:theirs:0" },
  ]);
});

test("a channel comes back whole from its records, and leaves none behind", () => {
  const records = channelChanges(undefined, BUSY);
  expect(joinChannel(records)).toEqual(BUSY);
  expect(channelChanges(BUSY, undefined)).toEqual(
    records.map(({ table, key }) => ({ table, key })),
  );
});

test("an id that passes to the other kind of channel in one batch keeps no record of the first", () => {
  const other = { ...joinChannel(migrated(iou())), id: BUSY.id };
  const stored = new Map(
    channelChanges(undefined, BUSY).map((each) => [each.table + each.key, each]),
  );
  const changes = channelChanges(BUSY, other);
  expect(new Set(changes.map((each) => each.table + each.key)).size).toBe(changes.length);
  for (const each of changes) stored.set(each.table + each.key, each);
  const left = [...stored.values()].filter(({ record }) => record);
  expect(left).toHaveLength(channelChanges(undefined, other).length);
  expect(joinChannel(left)).toEqual(other);
});
