// Inputs that the fuzzer has found, with the answer that each must get.
import { afterAll, expect, test } from "vitest";
import {
  assignmentsInCode,
  assignmentsInFile,
  WARNINGS_MAX,
} from "../../src/adapters/config/assignments.js";
import { seal } from "../../src/adapters/store/sealed-line.js";
import { decodeState, encodeSnapshot } from "../../src/adapters/store/state/state-format.js";
import { formatNetworkFile } from "../../src/lab/network-file/format-network-file.js";
import { parseNetworkFile } from "../../src/lab/network-file/read-network-file.js";
import { parseMeetingPoint } from "../../src/wire/names.js";
import { removeScratch } from "./scratch.js";
import { REAL_BLOCKS, target as graph } from "./targets/graph.js";
import { target as history } from "./targets/history.js";

const LONG = "a".repeat(30_000);

afterAll(removeScratch);

test("a refusal repeats only the start of a long name", () => {
  const start = `${"a".repeat(40)}…`;
  expect(parseMeetingPoint(`${LONG}\u001b`).error).toContain(`The name "${start}" has a control`);
  expect(parseMeetingPoint(`shop#${LONG}`).error).toContain('the meeting point "shop", what');
  expect(() => assignmentsInCode({ [LONG]: {} })).toThrow(`settings.${start} is unknown`);
  expect(assignmentsInFile("conf", `[${LONG}]\n[network]\n${LONG} = 1`).warnings).toEqual([
    expect.stringContaining(`the section [${start}] is unknown`),
    expect.stringContaining(`the key "${start}" is unknown`),
  ]);
});

test("of thousands of unknown keys, only those that are shown cost a suggestion", () => {
  const { warnings } = assignmentsInFile("conf", `[network]${"\nlistenHots=b".repeat(5_000)}`);
  expect(warnings).toHaveLength(5_000);
  expect(warnings.filter((each) => each.includes("Did you mean"))).toHaveLength(WARNINGS_MAX);
});

test.each([
  "}",
  '"batch":1',
  '"batch":[null]',
  '"batch":"AAAA"',
  '"batch":[{"table":{"toString":1}}]',
])("a journal line with a good checksum and %s is damage", (fields) => {
  const first = encodeSnapshot("00", new Map());
  const second = seal(`{"previous":"${first.checksum}",${fields}}`);
  const { error } = decodeState(Buffer.concat([first.bytes, second.bytes]));
  expect(error).toContain("is damaged: line 2 holds no list of records");
});

test.each(["- ", "["])("a network file that nests %j without end is refused as such", (opening) => {
  expect(() => parseNetworkFile(opening.repeat(20_000), "net.yaml")).toThrow(
    "line 1: It is nested over 32 deep",
  );
});

test("a network file that would fill the YAML parser's memory is refused first", () => {
  expect(() => parseNetworkFile(`nodes: [${",".repeat(1_000_000)}`, "net.yaml")).toThrow(
    "net.yaml: It is not plain JSON, and YAML may have at most 1,000,000 words and signs.",
  );
  const json = JSON.stringify({ nodes: ["a"], links: Array(510_000).fill(1) });
  expect(() => parseNetworkFile(json, "net.json")).toThrow("net.json, links: It may have at most");
  const withLongComment = `nodes: [a] # ${"a ".repeat(1_000_000)}`;
  expect(parseNetworkFile(withLongComment, "net.yaml").plan.nodes).toHaveLength(1);
});

test("a network file cannot merge a map into itself", () => {
  expect(() => parseNetworkFile("nodes:\n  - &a { <<: *a }", "net.yaml")).toThrow(
    "line 2: A * cannot stand within its own anchor",
  );
});

test("a name with a no-break space is the same once it is saved and read again", () => {
  const { plan } = parseNetworkFile('{"nodes": ["a\\u00a0b", "a b"]}', "net.json");
  expect(plan.nodes.map(({ name }) => name)).toEqual(["a\u00a0b", "a b"]);
  expect(parseNetworkFile(formatNetworkFile(plan), "net.json").plan).toEqual(plan);
});

test("a refusal repeats only the start of a long anchor", () => {
  expect(() => parseNetworkFile(`nodes: [*${LONG}]`, "net.yaml")).toThrow(
    `needs an earlier anchor &${"a".repeat(40)}…. Put text in quotes.`,
  );
});

test.each([
  `nodes: [${LONG}]`,
  `nodes: [{ name: a, meetingPoints: [${LONG}] }]`,
  `nodes: [{ name: a, externalMeetingPoints: [${LONG}] }]`,
  `nodes: [!${LONG} a]`,
  `nodes: [a]\n? ${LONG}\n: 1`,
  `nodes: [a]\nversion: ${LONG}`,
  `nodes: [a, b]\nlinks: [{ from: a, to: ${LONG}, amount: 1 }]`,
  `nodes: [a, b]\nlinks: [{ from: a, to: b, amount: ${LONG} }]`,
  `nodes: [a, b]\nlinks: [{ from: a, to: b, amount: 1, type: ${LONG} }]`,
  `nodes: [a]\nexpect: [{ node: ${LONG}, balance: 1 }]`,
])("long text anywhere in a network file gets a short refusal (%#)", (text) => {
  expect(() => parseNetworkFile(text, "net.yaml")).toThrow(/^net\.yaml, line \d.{1,500}$/);
});

test.each([
  "",
  '"key":1',
  '"version":2,"key":"a","kind":"revoked","data":{"htlcs":[]},"aliases":1',
  '"version":2,"key":"a","kind":"adjustment","data":{"timeMs":0,"reason":"push","changeMsat":"x"}',
])("a line of history with a right checksum and the fields {%s} is a damaged row", async (fields) =>
  expect(await history.sealedRows(Buffer.from(fields))).toBe(false),
);

test.each(['"salt":"ab" "rows"', '"salt":"ab","rows":1,"copy":0,"historyBytes":-1'])(
  "an index whose header has a right checksum and the fields {%s} is rebuilt",
  async (fields) => {
    expect(await history.sealedIndexHeader(Buffer.from(`"version":2,${fields}`))).toBe(false);
  },
);

test("a graph's block with a message of an unknown type is refused", () => {
  const block = Buffer.from(REAL_BLOCKS[1]);
  const channelAnnouncement = Buffer.of(1, 0);
  const type = block.indexOf(channelAnnouncement, 3);
  expect(graph.block(block.fill(0xff, type, type + 2))).toBe(false);
});
