import { existsSync, readdirSync, readFileSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { parse } from "csv-parse/sync";
import { expect, test } from "vitest";
import { temporaryFolder } from "../../support/folders.js";
import { inThisProcess } from "../../support/launch.js";
import { aliceAndBob, pay, testNetwork } from "../../support/nodes.js";
import { amikopay, startDaemon } from "../../support/shell-command.js";

test("the file keeps accents and numbers, and no text in it is a formula", async () => {
  const { alice, bob } = await aliceAndBob(inThisProcess);
  const receipts = ["Thé, à deux 茶", "=1+1", "@SUM(A1)", "a;=2+2", "-5"];
  const paid = [];
  for (const receipt of receipts) paid.push(await pay(alice, bob, `1500 -- "${receipt}"`));
  expect((await alice.run(`history --csv ${alice.file("all.csv")}`)).out).toBe(
    `Wrote 6 entries to ${alice.file("all.csv")}`,
  );

  const text = alice.read("all.csv");
  expect(text).toMatch(/^\ufefftime \(UTC\),type,.*\r\n/);
  expect(text).not.toContain(paid[0].token);
  const [deposit, ...rows] = parse<Record<string, string>>(text, { columns: true, bom: true });
  expect(deposit).toMatchObject({ type: "deposit", amount: "100000", change: "0" });
  expect(rows.map(({ receipt }) => receipt)).toEqual([
    receipts[0],
    "'=1+1",
    "'@SUM(A1)",
    "a;'=2+2",
    "'-5",
  ]);
  for (const row of rows)
    expect(row).toMatchObject({ amount: "1500", change: "-1500", payee: "bob" });
  expect(text).not.toMatch(/[,;]"*[=@+]/);

  await alice.run(`history 2 --link bob --csv=${alice.file("two.csv")}`);
  expect(parse(alice.read("two.csv"), { columns: true, bom: true })).toMatchObject([
    { "link change": "-1500" },
    { receipt: "'-5" },
  ]);
});

test("it replaces only a .csv file, only when told to, and never a file of the node", async () => {
  const node = await testNetwork(inThisProcess)
    .add("alice", { more: "[files]\npaylogfile = paid.csv\n" })
    .start();
  for (const name of ["mine.csv", "notes.txt"]) writeFileSync(node.file(name), "mine");
  symlinkSync(node.file("notes.txt"), node.file("link.csv"));
  const names = readdirSync(node.folder);
  for (const [words, error] of [
    ["mine.csv", /exists.*--force/],
    ["notes.txt --force", /only a \.csv file/],
    ["link.csv --force", /not an ordinary file/],
    ["paid.csv --force", /node's own files/],
    ["amikopay.key --force", /node's own files/],
    ["nowhere/a.csv", /no folder/],
    ["", /not an ordinary file/],
  ] as const) {
    expect(await node.refusal(`history --csv ${node.folder}/${words}`)).toMatch(error);
  }
  expect([node.read("mine.csv"), node.read("notes.txt")]).toEqual(["mine", "mine"]);
  await node.run(`history --csv ${node.file("mine.csv")} --force`);
  expect(node.read("mine.csv")).toContain("time (UTC)");
  expect(readdirSync(node.folder)).toEqual(names);
});

test("from a shell, a relative path starts from that shell's folder", async () => {
  const node = testNetwork(inThisProcess).add("alice");
  await startDaemon(node.folder);
  const elsewhere = temporaryFolder();
  for (const words of [["--csv", "a.csv"], ["--csv=b.csv"]]) {
    const ran = await amikopay(elsewhere, [
      "--config",
      node.file("amikopay.conf"),
      "history",
      ...words,
    ]);
    expect(ran, ran.err).toMatchObject({ status: 0 });
  }
  expect(readFileSync(join(elsewhere, "a.csv"))).toEqual(readFileSync(join(elsewhere, "b.csv")));
  expect(existsSync(node.file("a.csv"))).toBe(false);
});
