import { spawnSync } from "node:child_process";
import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { parse } from "csv-parse/sync";
import { parseHTML } from "linkedom";
import { expect, test } from "vitest";
import { WAYS_TO_PAY } from "../../../../src/lab/network-file/network.js";
import { runSim } from "../../../../src/lab/sim/run-sim.js";
import { temporaryFolder } from "../../../support/folders.js";
import { PROGRAM } from "../../../support/launch.js";

const network = (payer = "alice") => ({
  nodes: [payer, "bob", { name: "shop", meetingPoints: ["MP"] }],
  links: [
    { from: payer, to: "bob", amount: 900_000, type: "lightning" },
    { from: "bob", to: "shop", amount: 100_000, type: "lightning", fee: { baseMsat: 2_000 } },
  ],
  payments: [1_000, 200_000].map((amount) => ({ from: payer, to: "shop", amount })),
});

function folderWith(plan, name = "net.json") {
  const folder = temporaryFolder();
  const path = (file) => join(folder, file);
  writeFileSync(path(name), JSON.stringify(plan));
  const [node, main] = PROGRAM;
  const sim = (...words) =>
    spawnSync(node, [main, "sim", name, ...words], { cwd: folder, encoding: "utf8" });
  const read = (file) => readFileSync(path(file), "utf8");
  const rows = (file) => parse(read(file), { bom: true, columns: true });
  return { folder, path, sim, read, rows };
}

const SILENT = { stdout: { write() {} }, stderr: { write() {} } };

test("a study has a row for each payment, seed and method, however many run at once", () => {
  const { sim, read, rows } = folderWith(network());
  const study = ["--by", "request,invoice", "--seeds", "3-4"];
  const { status, stdout } = sim(...study, "--csv", "two.csv", "--jobs", "2");
  expect(status).toBe(0);
  expect(stdout).toMatch(/^By +request +invoice\nPayments +4 +4\nMade +50\.0% +50\.0%/);
  expect(stdout).toMatch(/times the cheapest +1\.00 +1\.00/);

  const all = rows("two.csv");
  expect(all.map(({ seed, by, payment }) => `${seed} ${by} ${payment}`)).toEqual(
    [3, 4].flatMap((seed) =>
      ["request 1", "request 2", "invoice 1", "invoice 2"].map((rest) => `${seed} ${rest}`),
    ),
  );
  for (const made of all.filter(({ payment }) => payment === "1")) {
    expect(made).toMatchObject({ status: "committed", code: "", possible: "true", tries: "1" });
    expect(made).toMatchObject({ hops: "2", feeMsat: "2000", cheapestFeeMsat: "2000" });
    expect(Number(made.timeMs)).toBeGreaterThan(0);
  }
  expect(all[1]).toMatchObject({ code: "payee-cannot-receive", possible: "false", feeMsat: "" });

  sim("--by", "request", "--by", "invoice", "--seeds", "3-4", "--csv", "one.csv", "--jobs", "1");
  expect(read("one.csv")).toBe(read("two.csv"));
});

test("one run says what the cheapest routes would have cost, and what could have been made", () => {
  const { stdout } = folderWith(network()).sim();
  expect(stdout).toMatch(/^Cheapest +2 satoshi in all; the fees were 1\.00 times that$/m);
  expect(stdout).toMatch(/^Possible +0 of the 1 that failed/m);
});

test("names stay text in the table and on the page, which needs no other file", async () => {
  const name = "<img src=x onerror=alert(1)>.json";
  const { path, read, rows } = folderWith(network("=1+1"), name);
  await runSim({ file: path(name), csv: path("a.csv"), report: path("a.html") }, SILENT);
  expect(rows("a.csv")[0].from).toBe("'=1+1");

  const { document } = parseHTML(read("a.html"));
  expect(document.querySelector("h1").textContent).toContain(name);
  expect(document.querySelectorAll("script, img, link, [src], [href]")).toHaveLength(0);
  expect(document.querySelectorAll("svg").length).toBeGreaterThan(5);
  expect(read("a.html")).not.toMatch(/NaN|undefined/);
});

test("a file without payments gives a heading and a page without plots", async () => {
  const { path, read } = folderWith({ ...network(), payments: [] });
  await runSim({ file: path("net.json"), csv: path("a.csv"), report: path("a.html") }, SILENT);
  expect(read("a.csv").trim().split("\n")).toHaveLength(1);
  expect(read("a.html")).toContain("no payments");
});

test("a file that is there is replaced only with --force, and never the network", async () => {
  const { path, read } = folderWith(network(), "net.csv");
  const run = (given) => runSim({ file: path("net.csv"), ...given }, SILENT);
  writeFileSync(path("a.csv"), "mine");
  await expect(run({ csv: path("a.csv") })).rejects.toThrow("add --force");
  await expect(run({ csv: path("net.csv"), force: true })).rejects.toThrow("is the network file");
  expect(read("a.csv")).toBe("mine");
  await run({ csv: path("a.csv"), force: true });
  expect(read("a.csv")).toContain("committed");
});

test.each([
  [{ seeds: "5" }, "the first seed and the last"],
  [{ seed: "1-3" }, "For a range: --seeds 1-3"],
  [{ seeds: "9-1" }, "the first seed and the last"],
  [{ seeds: "1-10001" }, "at most 10,000 seeds"],
  [{ seeds: "1-2", seed: "1" }, "not both"],
  [{ by: "request,onion" }, '--by does not know "onion"'],
  [{ by: "request,invoice", trace: true }, "--trace follows one run"],
  [{ seeds: "1-2", jobs: "0" }, "--jobs takes a whole number"],
  [{ csv: "--json" }, "--csv takes the name of a file"],
  [{ report: "/no/such/folder/a.html" }, "There is no folder"],
  [{ force: true }, "--force is for"],
  [{ fees: true }, "are for --generate"],
])("the arguments %j are refused, and nothing is written", async (given, explanation) => {
  const { folder, path } = folderWith(network());
  await expect(runSim({ file: path("net.json"), ...given }, SILENT)).rejects.toThrow(explanation);
  expect(readdirSync(folder)).toEqual(["net.json"]);
});

test("Tab offers each method after a comma, and files only where one belongs", () => {
  const [node, main] = PROGRAM;
  const offered = (line) =>
    spawnSync(node, [main, "__complete", "--", "zsh", `amikopay sim ${line}`], { encoding: "utf8" })
      .stdout.trim()
      .split("\n");
  expect(offered("--by ")).toEqual(["words", ...WAYS_TO_PAY]);
  expect(offered("net.json --by request,in")).toEqual(["words", "request,invoice"]);
  expect(offered("--seeds ")).toEqual(["words"]);
  expect(offered("--csv ")).toEqual(["files"]);
  expect(offered("--json ")).toEqual(["files"]);
});
