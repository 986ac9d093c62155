import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { put } from "../../support/records.js";

/**
 * What every Store promises. `createPlace` makes an empty place to store in, and returns
 * `{ open, crash }`: `open` gives a Store there, and `crash` abandons the open one.
 */
export function describeStoreContract(name, createPlace) {
  async function storedAfter(batches, { crash = false } = {}) {
    const place = await createPlace();
    const store = await place.open();
    for (const batch of batches) await store.commit(batch);
    await (crash ? place.crash() : store.close());
    return (await place.open()).load();
  }
  const point = (key, name = key) => ({ table: "meetingPoints", key, record: { name } });

  describe(`${name} as a Store`, () => {
    test("a new store is empty, and an empty batch leaves it so", async () => {
      expect(await storedAfter([[]])).toEqual([]);
    });

    describe.each([{ crash: false }, { crash: true }])("opened again, crash: $crash", (how) => {
      test("amounts come back exact", async () => {
        const change = put("a", { amountMsat: 2_100_000_000_000_000_001n, text: "12" });
        change.record.fee = { baseMsat: 0n, ppm: 0 };
        expect(await storedAfter([[change]], how)).toEqual([change]);
      });

      test("records keep the order of their first insertion, across tables", async () => {
        const batches = [
          [put("9"), point("5"), put("1")],
          [
            put("9", { text: "changed" }),
            { table: "meetingPoints", key: "5" },
            { table: "links", key: "none" },
          ],
          [point("5")],
        ];
        expect(await storedAfter(batches, how)).toEqual([
          put("9", { text: "changed" }),
          put("1"),
          point("5"),
        ]);
      });

      test("any text serves as a key or a value", async () => {
        const texts = [
          "__proto__",
          "constructor",
          "",
          "a\nb",
          'a","b',
          "Zoë",
          "\0",
          "\ud800",
          "xSat",
        ];
        const batch = texts.flatMap((key) => [put(key), point(key)]);
        expect(await storedAfter([batch], how)).toEqual(batch);
      });

      test("any run of puts and deletes leaves what a map would hold", async () => {
        const key = fc.constantFrom("", "b", "c");
        const change = fc.oneof(
          fc
            .tuple(key, fc.bigInt({ min: 0n }))
            .map(([key, amountMsat]) => put(key, { amountMsat })),
          fc.tuple(key, fc.string()).map(([key, name]) => point(key, name)),
          fc.record({ table: fc.constantFrom("links", "meetingPoints"), key }),
        );
        const property = fc.asyncProperty(fc.array(fc.array(change)), async (batches) => {
          const model = new Map();
          for (const each of batches.flat()) {
            if (each.record) model.set(`${each.table}/${each.key}`, each);
            else model.delete(`${each.table}/${each.key}`);
          }
          expect(await storedAfter(batches, how)).toEqual([...model.values()]);
        });
        await fc.assert(property, { numRuns: 15 });
      });
    });

    test("load tells what was there at opening, whatever has been committed since", async () => {
      const store = await (await createPlace()).open();
      await store.commit([put("1")]);
      expect(store.load()).toEqual([]);
    });

    test("closing waits for a commit under way, and no commit follows it", async () => {
      const place = await createPlace();
      const store = await place.open();
      await Promise.all([store.commit([put("1")]), store.close()]);
      await expect(store.commit([put("2")])).rejects.toThrow();
      expect((await place.open()).load()).toEqual([put("1")]);
    });

    test("a rejected batch leaves none of itself, and is the store's last", async () => {
      const place = await createPlace();
      const store = await place.open();
      const circular = {};
      circular.self = circular;
      await expect(store.commit([put("1"), put("2", { text: circular })])).rejects.toThrow();
      await expect(store.commit([put("3")])).rejects.toThrow();
      await store.close();
      expect((await place.open()).load()).toEqual([]);
    });
  });
}
