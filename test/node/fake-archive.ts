import assert from "node:assert/strict";
import { ROWS_PER_APPEND_MAX } from "../../src/node/ports/store.js";

export const paymentRow = (id) => ({ key: `payment:${id}`, kind: "payment", data: { id } });

/** History and payments.log with no more than their ports promise. `onStep` may throw. */
export function fakeArchivePorts(onStep = () => undefined) {
  const historyRows = [];
  const loggedIds = [];
  let lastLogged = new Set();

  async function between(work) {
    onStep();
    const result = work();
    onStep();
    return result;
  }

  const history = {
    find: async (key) => historyRows.find((row) => row.key === key),
    append: (rows) => between(() => historyRows.push(...rows)),
  };
  const paymentLog = {
    append: (payments) =>
      between(() => {
        assert(payments.length <= ROWS_PER_APPEND_MAX);
        const ids = payments.map(({ id }) => id);
        loggedIds.push(...ids.filter((id) => !lastLogged.has(id)));
        lastLogged = new Set(ids);
      }),
  };
  return { history, paymentLog, historyRows, loggedIds };
}
