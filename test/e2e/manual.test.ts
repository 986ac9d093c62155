import { readFileSync } from "node:fs";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { startBitcoind } from "../support/bitcoind.js";
import { asProcess, PROGRAM } from "../support/launch.js";
import { eventually, onRegtest, readPayments, testNetwork } from "../support/nodes.js";
import { describeWith, sharedPath } from "../support/outside.js";
import { startInTmux } from "../support/tmux.js";

// A scene is a command and what follows it. A pair is a question and its answer.
const makelink = (name, url) => [
  "makelink",
  ["Local name of the link:", name],
  ["Remote URL of the link (can be empty):", url],
  "Link URL (pass this to the peer):  amikolink://",
];
const DEPOSIT = [
  "deposit",
  "1: linkNameAtA",
  ["Choose a link to deposit in (leave empty to abort):", "1"],
  ["Amount (Satoshi):", "100000"],
  ["Are you sure (y/n)?", "y"],
];
const MAKEMEETINGPOINT = ["makemeetingpoint", ["Name of the meeting point:", "MP_B"]];
const request = (amount) => [
  "request",
  ["Amount (Satoshi):", amount],
  ["Receipt (can be empty):", "This is a receipt"],
  "1: (any link)",
  "2: linkNameAtB",
  ["Choose a link to receive with (leave empty to abort):", "1"],
  "Request URL (pass this to the payer):  amikopay://",
];
const pay = (url, amount) => [
  "pay",
  ["Request URL:", url],
  "1: (any link)",
  "2: linkNameAtA",
  ["Choose a link to pay with (leave empty to abort):", "1"],
  "Receipt:  'This is a receipt'",
  `Amount: (Satoshi) ${amount}`,
  ["Do you want to pay (y/n)?", "y"],
  "Payment is  committed",
];
const withdraw = (index) => [
  "withdraw",
  "1: linkNameAtA",
  ["Choose a link to withdraw from (leave empty to abort):", "1"],
  `1: ${index}`,
  ["Channel index (leave empty to abort):", "1"],
  ["Are you sure (y/n)?", "y"],
];

const urlIn = (text) => /(?<=: {2})amiko\w+:\/\/\S+/.exec(text)[0];
const bare = (url) => url.split("#")[0];
const withoutAddress = (line) => line.trimEnd().replace(/(?<=: {2}amiko\w+:\/\/)\S+$/, "");

function expectInOrder(printed, expected) {
  const lines = printed.split("\n").map(withoutAddress);
  expect(lines.filter((line) => expected.includes(line))).toEqual(expected);
}

async function onPipes(node) {
  await node.start();
  return {
    json: node.json,
    exit: node.exit,
    async play([command, ...steps]) {
      const answers = steps.filter(Array.isArray).map(([, answer]) => answer);
      const { out } = await node.run(command, ...answers);
      expectInOrder(
        out,
        steps.map((step) => (Array.isArray(step) ? step[0] : step)),
      );
      return out;
    },
  };
}

async function inTmux(node) {
  const terminal = await startInTmux(PROGRAM, { cwd: node.folder, columns: 200 });
  await terminal.waitFor(/\n>$/);

  /** Answers each question once it is there, and gives what came from the command on. */
  async function converse(command, questions) {
    const from = (await terminal.screen()).length - 1;
    const shown = async () => (await terminal.screen()).slice(from);
    const untilEndsWith = (text) =>
      eventually(async () => expect((await shown()).slice(-text.length)).toBe(text));
    await terminal.enter(command);
    await eventually(async () => expect(await shown()).toContain(`> ${command}\n`));
    for (const [question, answer] of questions) {
      await untilEndsWith(`\n${question}`);
      await terminal.enter(answer);
    }
    await untilEndsWith("\n>");
    return shown();
  }

  return {
    json: async (line) => JSON.parse(/^\{.*\}$/m.exec(await converse(`${line} --json`, []))[0]),
    async exit() {
      await terminal.enter("exit");
      const { status, isRestored } = await terminal.waitForExit();
      expect(isRestored).toBe(true);
      return status;
    },
    async play([command, ...steps]) {
      const shown = await converse(command, steps.filter(Array.isArray));
      expectInOrder(
        shown,
        steps.map((step) => [step].flat().join(" ").trimEnd()),
      );
      return shown;
    },
  };
}

const DUMMY_CHAIN = { settingsFor: () => undefined, confirm: () => undefined };

async function playStory(seat, chain, pasted) {
  const network = testNetwork(asProcess);
  const nodes = [];
  for (const name of ["A", "B"]) nodes.push(network.add(name, await chain.settingsFor(name)));
  const [a, b] = await Promise.all(nodes.map(seat));
  const channelAt = async (side, link, index) =>
    (await side.json("list")).links[link].channels[index];
  const walletOfB = async () => (await b.json("getbalance")).wallet;

  const linkUrl = urlIn(await a.play(makelink("linkNameAtA", "")));
  expect(bare(linkUrl)).toMatch(/^amikolink:\/\/127\.0\.0\.1:\d+\/linkNameAtA$/);
  await b.play(makelink("linkNameAtB", pasted(linkUrl)));
  await b.play(MAKEMEETINGPOINT);

  const debts = [
    { owedSat: 123, paidSat: 294 },
    { owedSat: 12_345, paidSat: 12_345 },
  ];
  for (const [index, { owedSat, paidSat }] of debts.entries()) {
    const beforeSat = await walletOfB();
    await a.play(DEPOSIT);
    await a.play(pay(pasted(urlIn(await b.play(request(`${owedSat}`)))), owedSat));
    expect(await channelAt(a, "linkNameAtA", index)).toMatchObject({
      amountLocal: 100_000 - owedSat,
      amountRemote: owedSat,
    });

    expect(await a.play(withdraw(index))).toContain(`pays ${paidSat.toLocaleString("en")} satoshi`);
    await chain.confirm();
    await eventually(async () => {
      expect((await channelAt(a, "linkNameAtA", index)).state).toBe("closed");
      expect((await channelAt(b, "linkNameAtB", index)).state).toBe("closed");
    });
    expect(await walletOfB()).toBe(beforeSat + paidSat);
  }

  expect([await a.exit(), await b.exit()]).toEqual([0, 0]);
  expect(nodes.map(({ folder }) => readPayments(folder).map((row) => row.amount))).toEqual([
    ["-123", "-12345"],
    ["123", "12345"],
  ]);
}

const whole = (url) => url;

describe("the manual's story on the dummy chain", () => {
  test("runs on pipes, with the manual's bare URLs", () => playStory(onPipes, DUMMY_CHAIN, bare));

  describeWith("tmux", "on a terminal", () => {
    test("runs with whole URLs", () => playStory(inTmux, DUMMY_CHAIN, whole));
  });
});

describeWith("bitcoind", "the manual's story on regtest", () => {
  let bitcoind;
  beforeAll(async () => void (bitcoind = await startBitcoind()));
  afterAll(() => bitcoind?.stop());

  async function playOnRegtest(seat, pasted) {
    const walletOf = (name) => `${seat.name}-${name}`;
    const regtest = {
      async settingsFor(name) {
        await bitcoind.createWallet(walletOf(name), ...(name === "A" ? [1_000_000n] : []));
        return { chain: onRegtest(bitcoind, walletOf(name)) };
      },
      confirm: () => bitcoind.mine(),
    };
    await playStory(seat, regtest, pasted);
    expect(await bitcoind.balanceSat(walletOf("B"))).toBe(294n + 12_345n);
  }

  test("runs on pipes, with whole URLs", () => playOnRegtest(onPipes, whole));

  describeWith("tmux", "on a terminal", () => {
    test("runs with the manual's bare URLs", () => playOnRegtest(inTmux, bare));
  });
});

describeWith("shared", "the scenes above", () => {
  test("are word for word the manual's", () => {
    const manual = readFileSync(sharedPath("manual.txt"), "utf8");
    const scenes = [
      ...[makelink("linkNameAtA", ""), DEPOSIT, MAKEMEETINGPOINT, request("123")],
      ...[pay("amikopay://localhost/c21699c701c3db1e", 123), withdraw(0)],
    ];
    const spoken = manual.replace(/^\([AB]\) /gm, "");
    for (const [command, ...steps] of scenes) {
      const lines = steps.map((step) => [step].flat().join(" ").trimEnd());
      expect(spoken).toContain([`> ${command}`, ...lines].join("\n"));
    }
  });
});
