import { describe, expect, test } from "vitest";
import { row } from "../../support/records.js";

/** What every History promises. `createPlace` is as for `describeStoreContract`. */
export function describeHistoryContract(name, createPlace) {
  describe(`${name} as a History`, () => {
    test("a new history has nothing to find", async () => {
      const history = await (await createPlace()).open();
      await history.append([]);
      expect(await history.find("a")).toBeUndefined();
      expect(await history.recent(5)).toEqual([]);
    });

    test("recent gives the newest rows, oldest first", async () => {
      const history = await (await createPlace()).open();
      await history.append([row("c"), row("a")]);
      await history.append([row("b")]);
      expect(await history.recent(0)).toEqual([]);
      expect(await history.recent(2)).toEqual([row("a"), row("b")]);
      expect(await history.recent(9)).toEqual([row("c"), row("a"), row("b")]);
    });

    test.each(["close", "crash"])("an alias finds its newest row, also after a %s", async (end) => {
      const place = await createPlace();
      const [older, newer] = [
        { ...row("a"), aliases: ["x", "y"] },
        { ...row("b"), aliases: ["x"] },
      ];
      const first = await place.open();
      await first.append([older, newer]);
      expect([await first.find("x"), await first.find("y")]).toEqual([newer, older]);
      await (end === "crash" ? place.crash() : first.close());
      const history = await place.open();
      expect([await history.find("x"), await history.find("y")]).toEqual([newer, older]);
    });

    test("a reader goes on from where it stopped", async () => {
      const history = await (await createPlace()).open();
      await history.append([row("a"), row("b"), row("c")]);
      const [end, some] = [await history.end(), await history.from(0, 2)];
      expect(some.map((each) => each.row)).toEqual([row("a"), row("b")]);
      expect(await history.from(some[1].next, 9)).toEqual([{ row: row("c"), next: end }]);
      expect(await history.from(end, 9)).toEqual([]);
      await history.append([row("d")]);
      expect(await history.from(end, 9)).toMatchObject([{ row: row("d") }]);
    });

    test("a row may be large, and hold any text", async () => {
      const history = await (await createPlace()).open();
      const large = row("__proto__", { text: 'ë\n"\0'.repeat(30_000) });
      await history.append([row("a"), large, row("b")]);
      expect(await history.find("__proto__")).toEqual(large);
      expect(await history.recent(3)).toEqual([row("a"), large, row("b")]);
    });

    test.each(["close", "crash"])("every row is found after a %s, and no other", async (end) => {
      const place = await createPlace();
      const rows = Array.from({ length: 2_500 }, (_, number) => row(`payment:${number}`));
      const first = await place.open();
      for (let start = 0; start < rows.length; start += 100) {
        await first.append(rows.slice(start, start + 100));
      }
      await (end === "crash" ? place.crash() : first.close());

      const history = await place.open();
      await history.append([row("later")]);
      expect(await Promise.all(rows.map(({ key }) => history.find(key)))).toEqual(rows);
      expect(await history.find("payment:2500")).toBeUndefined();
      expect(await history.recent(2_501)).toEqual([...rows, row("later")]);
    });
  });
}
