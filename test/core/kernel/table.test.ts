import { expect, test } from "vitest";
import { ChangeLog, Table } from "../../../src/core/kernel/table.js";

test("tables that are or have become empty share no records", () => {
  const log = new ChangeLog();
  const [emptied, unused] = [new Table(log), new Table(log)];
  emptied.put("a", { value: 1 });
  emptied.delete("a");
  log.keep();
  emptied.put("b", { value: 2 });
  expect([emptied.all(), unused.all()]).toEqual([[{ value: 2 }], []]);
});

test("a step that empties a table can be undone", () => {
  const log = new ChangeLog();
  const table = new Table(log);
  table.put("a", { value: 1 });
  log.keep();
  table.delete("a");
  log.undo();
  expect(table.all()).toEqual([{ value: 1 }]);
});

test("a loop sees what is added after it has emptied the table", () => {
  const table = new Table(new ChangeLog());
  table.put("1", { number: 1 });
  const seen = [];
  for (const { number } of table.values()) {
    seen.push(number);
    table.delete(`${number}`);
    if (number < 3) table.put(`${number + 1}`, { number: number + 1 });
  }
  expect(seen).toEqual([1, 2, 3]);
});
