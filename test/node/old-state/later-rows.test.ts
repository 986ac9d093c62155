import { describe, expect, test } from "vitest";
import { State } from "../../../src/core/kernel/state.js";
import { SELF } from "../../../src/core/records/schemas/tables.js";
import { readLaterRows } from "../../../src/node/old-state/later-rows.js";

const SAVED_MS = 1_000;

function historyOf(data) {
  const paid = { id: "aa", status: "committed", amountMsat: 5_000n, feeMsat: 0n, timeMs: SAVED_MS };
  const row = { key: "payment:aa", kind: "payment", data: { ...paid, ...data } };
  return {
    end: async () => 1,
    from: async (position) => (position === 0 ? [{ row, next: 1 }] : []),
    find: async (key) => (key === row.key ? row : undefined),
  };
}

describe.each([
  ["sent", -5_000n],
  ["received", 5_000n],
])(
  "a payment that was %s in the millisecond of the state's last batch",
  (direction, changeMsat) => {
    async function aheadMsat({
      historyEnd = 0,
      isInOutbox = false,
      isPending = false,
      isFromLog = false,
    }) {
      const state = new State([]);
      state.progress.put(SELF, { timeMs: SAVED_MS, historyEnd } as never);
      if (isInOutbox) state.outbox.put("payment:aa", {} as never);
      if (isPending) state.payments.put("aa", { id: "aa" } as never);
      const history = historyOf({ direction, isFromLog });
      return (await readLaterRows(state, history as never)).listedAheadMsat;
    }

    test("is ahead of a state that has no row of it", async () => {
      expect(await aheadMsat({})).toBe(changeMsat);
    });

    test.each([
      ["has it in its outbox", { isInOutbox: true }],
      ["has archived it", { historyEnd: 1 }],
      ["archived it in a history that has lost rows", { historyEnd: 9 }],
      ["archived it before payments.log gave it back", { isFromLog: true }],
    ])("is not ahead of a state that %s", async (_, situation) => {
      expect(await aheadMsat(situation)).toBe(0n);
    });

    test("is ahead of a state that has it pending, wherever it is", async () => {
      expect(await aheadMsat({ isPending: true, historyEnd: 9 })).toBe(changeMsat);
    });
  },
);
