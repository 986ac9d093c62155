import { expect, test } from "vitest";
import { State } from "../../../src/core/kernel/state.js";
import { SELF } from "../../../src/core/records/schemas/tables.js";
import { readLaterRows } from "../../../src/node/old-state/later-rows.js";

const SAVED_MS = 1_000;
const sent = { direction: "sent", status: "committed", amountMsat: 5_000n, feeMsat: 0n };
const row = { key: "payment:aa", kind: "payment", data: { ...sent, id: "aa", timeMs: SAVED_MS } };
const history = {
  end: async () => 1,
  from: async (position) => (position === 0 ? [{ row, next: 1 }] : []),
  find: async (key) => (key === row.key ? row : undefined),
};

test.each([
  ["is ahead of a state that has it pending", true, -5_000n],
  ["is not ahead of a state that has ended it", false, 0n],
])("a payment from the millisecond of the last batch %s", async (_, isPending, listedAheadMsat) => {
  const state = new State([]);
  state.progress.put(SELF, { timeMs: SAVED_MS, historyEnd: 0 } as never);
  if (isPending) state.payments.put("aa", { id: "aa" } as never);
  expect(await readLaterRows(state, history as never)).toMatchObject({ listedAheadMsat });
});
