import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { formatNetworkFile } from "../../../src/lab/network-file/format-network-file.js";
import { NODES_MAX, pairsOf } from "../../../src/lab/network-file/network.js";
import {
  FILE_BYTES_MAX,
  parseNetworkFile,
  readNetworkFile,
} from "../../../src/lab/network-file/read-network-file.js";
import { temporaryFolder } from "../../support/folders.js";

const YAML = `nodes:
  - alice
  - { name: Zoë, meetingPoints: [MP] }
links:
  - from: alice
    to: Zoë
    amount: 100k
    push: 2500
    type: iou
    fee: { baseMsat: 1000, ppm: 15 }
payments:
  - { from: alice, to: Zoë, amount: 0.0001 BTC }
`;

const JSON_TEXT = `{
  "nodes": ["alice", { "name": "Zoë", "meetingPoints": ["MP"] }],
  "links": [
    { "from": "alice", "to": "Zoë", "amount": 100000, "push": 2500, "type": "iou",
      "fee": { "baseMsat": 1000, "ppm": 15 } }
  ],
  "payments": [{ "from": "alice", "to": "Zoë", "amount": "10k" }]
}`;

const ENDS = { from: "alice", to: "Zoë" };
const PLAN = {
  nodes: [
    { name: "alice", meetingPoints: [], externalMeetingPoints: [] },
    { name: "Zoë", meetingPoints: ["MP"], externalMeetingPoints: [] },
  ],
  links: [
    {
      ...ENDS,
      amountSat: 100_000n,
      pushSat: 2_500n,
      type: "iou",
      fee: { baseMsat: 1_000n, ppm: 15 },
    },
  ],
  payments: [{ ...ENDS, amountSat: 10_000n }],
};

const planOf = (text) => parseNetworkFile(text, "net").plan;
const withLinks = (...links) =>
  `nodes: [a, b]\nlinks:\n${links.map((each) => `- ${each}\n`).join("")}`;

function saved(bytes) {
  const file = join(temporaryFolder(), "network.txt");
  writeFileSync(file, bytes);
  return file;
}

describe.each([
  ["YAML", YAML],
  ["JSON", JSON_TEXT],
])("a file in %s", (_, text) => {
  test.each([
    ["as UTF-8", text],
    ["with a byte-order mark and CRLF", `\ufeff${text.replaceAll("\n", "\r\n")}`],
    ["with no-break spaces", text.replaceAll(" ", "\u00a0")],
    ["with CR alone", text.replaceAll("\n", "\r")],
    ["as UTF-16", Buffer.from(`\ufeff${text}`, "utf16le")],
    ["with an accent as a character of its own", text.replace("ë", "e\u0308")],
  ])("reads the same when saved %s", (_, bytes) => {
    expect(readNetworkFile(saved(bytes))).toEqual({ plan: PLAN });
  });

  test("is refused when saved as Latin-1, rather than read with other names", () => {
    expect(() => readNetworkFile(saved(Buffer.from(text, "latin1")))).toThrow(
      "Save the file as UTF-8",
    );
  });

  test.each([
    ["2.500", "is ambiguous"],
    ["1.000", "is ambiguous"],
    ["1e3", "is not an amount"],
    ["0x10", "is not an amount"],
    ["12.5", "a fraction of a satoshi"],
    ["-5", "cannot be negative"],
    ["9007199254740993", "more than the 21 million BTC"],
    ["true", "is not an amount"],
    ["[1]", "must be an amount"],
  ])("does not take %s for an amount", (typed, cause) => {
    const line = text === YAML ? 8 : 4;
    expect(() => planOf(text.replace("2500", typed))).toThrow(
      new RegExp(`^net, line ${line}, link 1, push: .*${cause}`),
    );
  });
});

test("names stay as they are typed", () => {
  const names = ["no", "007", "1.0", "1e3", "true", "__proto__", "constructor", "a#b", "a b"];
  const namesIn = (text) => planOf(text).nodes.map(({ name }) => name);
  expect(namesIn(`nodes: [${names.join(", ")}]`)).toEqual(names);
  expect(namesIn(JSON.stringify({ nodes: names }))).toEqual(names);
  expect(namesIn('{"nodes": [1, 1.0, "null", "a\\": 1"]}')).toEqual(["1", "1.0", "null", 'a": 1']);
});

test("what is optional may be left out or empty, and JSON may have a trailing comma", () => {
  const { nodes, links, payments } = planOf("nodes:\n- name: a\n  meetingPoints:\nlinks: null\n");
  expect([nodes[0].meetingPoints, links, payments]).toEqual([[], [], []]);
  expect(planOf(JSON_TEXT.replace('"10k" }', '"10k", },'))).toEqual(PLAN);
});

test("anchors and merges work", () => {
  const text = withLinks("&usual { from: a, to: b, amount: 5k }", "{ <<: *usual, amount: 7 }");
  expect(planOf(text).links.map((link) => link.amountSat)).toEqual([5_000n, 7n]);
});

test("two entries between the same nodes are two deposits on one link", () => {
  const text = withLinks(
    "{ from: a, to: b, amount: 5 }",
    "{ from: b, to: a, amount: 7, fee: { ppm: 1 } }",
  );
  const { links } = planOf(text);
  expect(pairsOf(links)).toEqual([
    { ends: ["a", "b"], deposits: links, trustSat: 12n, fee: { baseMsat: 0n, ppm: 1 } },
  ]);
});

test("a meeting point that nobody hosts gets a warning", () => {
  const text =
    "nodes:\n- { name: a, meetingPoints: [Hub] }\n- { name: b, externalMeetingPoints: [hub] }";
  expect(parseNetworkFile(text, "net").warning).toBe(
    'net, line 3, node 2, externalMeetingPoints: No node hosts "hub". Did you mean "Hub"?',
  );
});

test("a written file reads back the same", () => {
  expect(planOf(formatNetworkFile(PLAN))).toEqual(PLAN);
});

test("only a file in which an end has its own terms is written as version 2", () => {
  const plan = planOf(YAML.replace("type: iou", "toTerms: { trust: 0, fee: { ppm: 3 } }"));
  expect(plan.links[0].toTerms).toEqual({ trustSat: 0n, fee: { baseMsat: 0n, ppm: 3 } });
  expect(planOf(formatNetworkFile(plan))).toEqual(plan);
  expect([PLAN, plan].map((each) => JSON.parse(formatNetworkFile(each)).version)).toEqual([1, 2]);
});

const A_TO_B = "from: a, to: b, amount: 5";

test.each([
  [
    YAML.replace("push", "psuh"),
    'line 8, link 1, psuh: There is no key "psuh". Did you mean "push"?',
  ],
  [YAML.replace("amount: 100k", "amout: 1"), 'Did you mean "amount"?'],
  [
    YAML.replace("payments", "Payment"),
    'line 11, Payment: There is no key "Payment". Did you mean "payments"?',
  ],
  [YAML.replace("push", "__proto__"), 'There is no key "__proto__". Use from, to, amount'],
  [YAML.replace("    amount: 100k\n", ""), "line 5, link 1, amount: It is missing."],
  [
    YAML.replace("from: alice\n", "from: alcie\n"),
    'line 5, link 1, from: There is no node "alcie". Did you mean "alice"?',
  ],
  [YAML.replace("to: Zoë,", "to: bob,"), 'line 12, payment 1, to: There is no node "bob". Add it'],
  [JSON_TEXT.replace('"10k"', "0"), "line 7, payment 1, amount: The amount cannot be zero."],
  [
    YAML.replace("2500", "101k"),
    "link 1, push: It is a part of the amount, so give at most 100,000",
  ],
  [
    `nodes: [a, b]\nlinks:\n- { ${A_TO_B}, toTerms: { trust: 1 } }\n- { from: b, to: a, amount: 5, fromTerms: { trust: 2 } }`,
    'link 2, fromTerms: "b" and "a" have one link, which an earlier entry gives terms for "b".',
  ],
  [YAML.replace("iou", "gold"), 'line 9, link 1, type: There are no channels of type "gold".'],
  [
    "nodes: [a]\nexpect:\n- { node: a }",
    "line 3, expectation 1: Give either a node with its balance",
  ],
  [
    "nodes: [a]\nexpect:\n- { node: a, hops: 1 }",
    "expectation 1: Give either a node with its balance",
  ],
  [
    "nodes: [alice]\nexpect:\n- { node: alic, balance: 0 }",
    'expectation 1, node: There is no node "alic"',
  ],
  ["nodes: [a]\nexpect:\n- { payment: 1, hops: 1 }", "Payments count from 1, and the file has 0."],
  ["nodes: [a]\nsteps:\n- { do: graph, fails: maybe }", 'step 1, fails: "maybe" will not do.'],
  ["nodes: [a]\nsteps:\n- { fails: true }", "step 1: It needs say, do or task."],
  [
    withLinks("{ from: a, to: b, amount: 9999, type: lightning }"),
    "link 1, amount: The amount and the push do not work: a Lightning channel holds from 10,000",
  ],
  [YAML.replace("ppm: 15", "ppm: 1.000"), 'line 10, link 1, fee.ppm: "1.000" will not do.'],
  [YAML.replace("ppm: 15", "ppm: 1000001"), "Give a number from 0 to 1000000"],
  [YAML.replace("[MP]", "MP1"), "line 3, node 2, meetingPoints: It must be a list."],
  [YAML.replace("[MP]", "[MP, MP]"), '"MP" is listed twice.'],
  [YAML.replace("[MP]", "[MP#02]"), "without a #"],
  [YAML.replace("0.0001 BTC", "1,000,000"), "line 12: Within { }, a comma ends the value."],
  [YAML.replace("push", "amount"), 'line 8: The key "amount" is repeated.'],
  [JSON_TEXT.replace("push", "amount"), 'line 4: The key "amount" is repeated.'],
  [JSON_TEXT.replace('"alice", {', '// first\n"alice", {'), "line 2: A comment starts with #"],
  [JSON_TEXT.replace("100000,", '"1k"'), "line 4: This is neither JSON nor YAML"],
  [JSON_TEXT.slice(0, -3), "line 7: This is neither JSON nor YAML"],
  [`${YAML}---\n${YAML}`, "line 13: A second document starts here."],
  ["```yaml\n" + YAML + "```\n", "line 1: This line belongs to Markdown."],
  ["nodes:\n  - a\n    b\n", 'line 2: "a b" runs on to the next line.'],
  ["nodes:\n- a\n- *b\n", "line 3: A * needs an earlier anchor &b."],
  ["nodes:\n- a\n- b\n- a\n", 'line 4, node 3: "a" is the name of node 1 already.'],
  ["nodes:\n- a\n-\n", "line 3, node 2, name: It is empty or null."],
  ['nodes: ["\\e[2J"]', 'The name "\\u001b[2J" has a control code'],
  ["nodes:\n\t- name: a\n\t\tmeetingPoints: [M]\n", "Tabs are not allowed"],
  ["nodes: []", "line 1, nodes: It is empty."],
  ["[1, 2]", "with the keys nodes, links, payments, faults, expect, title, about, steps, version."],
  ["# nothing\n", '"net" is empty.'],
  [withLinks("{ from: a, to: a, amount: 5 }"), 'line 3, link 1, to: "a" cannot link to itself.'],
  [
    withLinks(`{ ${A_TO_B}, fee: { ppm: 1 } }`, `{ ${A_TO_B}, fee: { ppm: 2 } }`),
    "line 4, link 2, fee: ",
  ],
  [withLinks(...Array(17).fill(`{ ${A_TO_B} }`)), "link 17, from: A side may have at most 16"],
])("mistake %# is explained", (text, explanation) => {
  expect(() => planOf(text)).toThrow(explanation);
});

test("a file that is too large, too deep or missing is refused", () => {
  const nodes = Array.from({ length: NODES_MAX + 1 }, (_, index) => `n${index}`);
  expect(() => planOf(JSON.stringify({ nodes }))).toThrow("at most 100,000 entries");
  expect(() => readNetworkFile(saved(" ".repeat(FILE_BYTES_MAX + 1)))).toThrow("is larger than");
  expect(() => planOf(`[${"0,".repeat(10_000_000)}0]`)).toThrow("more than 10,000,000 commas");
  expect(() => planOf("[".repeat(20_000) + "]".repeat(20_000))).toThrow(/^net, line 1/);
  expect(() => readNetworkFile(join(temporaryFolder(), "none"))).toThrow("does not exist");

  const layers = Array.from({ length: 12 }, (_, n) => `- &a${n + 1} [${`*a${n},`.repeat(9)}]`);
  expect(() => planOf(["nodes:", "- &a0 x", ...layers].join("\n"))).toThrow("cannot be unfolded");
});
