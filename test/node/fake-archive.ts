import assert from "node:assert/strict";
import { ROWS_PER_APPEND_MAX } from "../../src/node/ports/store.js";

export const paymentRow = (id) => ({ key: `payment:${id}`, kind: "payment", data: { id } });

/** History and payments.log with no more than their ports promise. `onStep` may throw. */
export function fakeArchivePorts(onStep = () => undefined) {
  const historyRows = [];
  const loggedIds = [];
  let syncedRows = 0;
  let earlierIds = new Set();

  async function between(work) {
    onStep();
    const result = work();
    onStep();
    return result;
  }

  const history = {
    find: async (key) => historyRows.find((row) => row.key === key),
    end: async () => historyRows.length,
    append: (rows) => between(() => historyRows.push(...rows)),
  };
  const paymentLog = {
    append: (payments) =>
      between(() => {
        assert(payments.length <= ROWS_PER_APPEND_MAX);
        loggedIds.push(...payments.map(({ id }) => id).filter((id) => !earlierIds.has(id)));
      }),
    sync() {
      const rows = loggedIds.length;
      return between(() => (syncedRows = rows));
    },
  };
  /** A power cut takes what the log has not synced. A kill leaves it. */
  function restart({ isPowerCut }) {
    if (isPowerCut) loggedIds.splice(syncedRows);
    earlierIds = new Set(loggedIds.slice(-ROWS_PER_APPEND_MAX));
  }
  return { history, paymentLog, historyRows, loggedIds, restart };
}
