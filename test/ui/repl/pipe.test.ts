import { PassThrough, Readable, Writable } from "node:stream";
import { describe, expect, test, vi } from "vitest";
import { runRepl } from "../../../src/ui/repl/repl.js";
import { LINE_CHARACTERS_MAX } from "../../../src/ui/repl/screen.js";
import { fakeNode, SAMPLE_COMMANDS } from "../sample-commands.js";

function start(input, { node = fakeNode(), commands = SAMPLE_COMMANDS, output = undefined } = {}) {
  const seen = { stdout: "", stderr: "", log: "" };
  const sink = (name) =>
    new Writable({
      write(chunk, _encoding, done) {
        seen[name] += chunk;
        done();
      },
    });
  const streams = { input, output: output ?? sink("stdout"), errors: sink("stderr") };
  const log = (line) => (seen.log += line);
  const ended = runRepl({ node, commands, greeting: [], log, streams });
  return {
    node,
    printed: (text) => vi.waitFor(() => expect(seen.stdout).toContain(text)),
    ended: ended.then((status) => ({ status, ...seen, ...node })),
  };
}

const chunks = (...each) => Readable.from(each.map((chunk) => Buffer.from(chunk)));
const run = (script, options?) => start(chunks(script), options).ended;

function startOpen(script) {
  const input = new PassThrough();
  input.write(script);
  return { input, ...start(input) };
}

describe("questions", () => {
  test("a command typed alone asks as the manual does, each part on its own line", async () => {
    const { stdout, stderr, status, calls } = await run("pay\namikopay://b/1\n1\ny\n");
    expect(stdout.split("\n")).toEqual([
      "> ",
      "Request URL: ",
      "1: (any link)",
      "2: bob",
      "3: bobby",
      "4: my shop",
      "Choose a link to pay with (leave empty to abort): ",
      "Receipt:  'This is a receipt'",
      "Amount: (Satoshi) 123",
      "Do you want to pay (y/n)? ",
      "Payment is  committed",
      "> ",
      "",
    ]);
    expect(stderr).toBe("This is a test chain.\n");
    expect(calls).toStrictEqual([{ name: "pay", url: "amikopay://b/1" }]);
    expect(status).toBe(0);
  });

  test.each([
    ["request 5\n", { amount: 5 }],
    ["request\n5\n tea \n2\n", { amount: 5, receipt: " tea ", link: "bob" }],
    ["request --link bob\n5\n\n", { amount: 5, receipt: "", link: "bob" }],
    ["deposit bobby\n7\nn\n", { link: "bobby", amount: 7 }],
    ["makelink\ncarol\n\n", { name: "carol" }],
    ["withdraw bobby --yes --force\n", { link: "bobby", channel: "7", force: true }],
    ["withdraw bob --yes\n1\n", { link: "bob", channel: "0" }],
    ["withdraw bobby\n1\n", { link: "bobby", channel: "7" }],
  ])("%j is asked only for what it needs", async (script, input) => {
    const { calls, status } = await run(script);
    expect(calls).toStrictEqual([{ name: script.match(/\w+/)[0], ...input }]);
    expect(status).toBe(0);
  });

  test("an option is not asked for once an argument is on the line", async () => {
    const [request, deposit] = ["request", "deposit"].map((name) =>
      SAMPLE_COMMANDS.find((each) => each.name === name),
    );
    const first = { ...deposit.parameters[0], name: "first" };
    const commands = [{ ...request, parameters: [first, ...request.parameters] }];
    const { calls, status } = await run("request bob\n5\ntea\n", { commands });
    expect(calls).toEqual([{ name: "request", first: "bob", amount: 5, receipt: "tea" }]);
    expect(status).toBe(0);
  });

  test.each([
    ["2", "1"],
    [" 3 ", "My Shop"],
    ["my shop", "My Shop"],
    ['"My Shop"', "My Shop"],
    ["any link", undefined],
    ["1", undefined],
  ])("at a menu, %j chooses %j", async (answer, link) => {
    const node = { ...fakeNode(), links: ["1", "My Shop"] };
    const { calls } = await run(`request\n5\n\n${answer}\n`, { node });
    expect(calls).toEqual([{ name: "request", amount: 5, receipt: "", link }]);
  });

  test("a name that fits two choices picks neither", async () => {
    const node = { ...fakeNode(), links: ["Bob", "BOB"] };
    const { calls, stderr } = await run("deposit\nbob\n", { node });
    expect(calls).toEqual([]);
    expect(stderr).toContain('"bob" is not on the menu. Answer a number from 1 to 2');
  });

  test("an empty answer at a menu aborts without failing", async () => {
    const { calls, status, stderr } = await run("deposit\n\n");
    expect({ calls, status }).toEqual({ calls: [], status: 0 });
    expect(stderr).toBe("Aborted. Nothing was done.\n");
  });

  test("a menu with nothing on it is an error, and takes no line", async () => {
    const node = { ...fakeNode(), links: [] };
    const { calls, stderr } = await run("deposit\nrequest 5\n", { node });
    expect(stderr).toBe("Error: There is no link. Make one with makelink.\nNo money moved.\n");
    expect(calls).toHaveLength(1);
  });

  test("a wrong answer ends its command, and the script goes on", async () => {
    const { calls, status, stderr } = await run("request\n-5\nrequest 6\n");
    expect(stderr).toBe("Error: Bad amount -5.\n");
    expect({ calls, status }).toEqual({ calls: [{ name: "request", amount: 6 }], status: 1 });
  });

  test.each([
    ["y\n", true, 0],
    [" YES \n", true, 0],
    ["N\n", false, 0],
    ["no\n", false, 0],
    ["\n", false, 1],
    ["yesterday\n", false, 1],
    ["", false, 1],
  ])("only a yes pays: %j", async (answer, pays, expectedStatus) => {
    const { confirmations, status, stderr } = await run(`pay URL\n${answer}`);
    expect(confirmations).toEqual([pays]);
    expect(status).toBe(expectedStatus);
    expect(stderr.includes("Error: ")).toBe(expectedStatus === 1);
  });

  test("the end of input in mid-question fails that command", async () => {
    const { calls, status, stderr } = await run("deposit bob\n");
    expect({ calls, status }).toEqual({ calls: [], status: 1 });
    expect(stderr).toMatch(/^Error: The input ended at the question "Amount \(Satoshi\):"/);
  });
});

describe("results", () => {
  test("--yes still shows what is confirmed, unless --json is given too", async () => {
    expect((await run("pay U --yes\n")).stdout).toContain("\nAmount: (Satoshi) 123\nPayment is");
    expect((await run("pay U --json\ny\n")).stdout).toContain("\nAmount: (Satoshi) 123\nDo you");
    expect((await run("pay U --yes --json\n")).stdout).toBe(
      '> \n{"url":"U","isConfirmed":true}\n> \n',
    );
  });

  test("JSON is one line that a terminal can show, and parses to the same text", async () => {
    const receipt = "a\x1b[2J\x9b\u202e\u2028\x7f😀";
    const line = (await run(`request --json\n5\n${receipt}\n1\n`)).stdout.split("\n").at(-3);
    expect(line).toMatch(/^[ -~😀]+$/u);
    expect(JSON.parse(line).receipt).toBe(receipt);
  });

  test.each(["", " --json"])("a result with an error fails the script%s", async (option) => {
    const { status, stderr } = await run(`pay unroutable --yes${option}\n`);
    expect(status).toBe(1);
    expect(stderr).toContain("\nError: No route.\n");
  });

  test("a bug goes to the log, and the script goes on", async () => {
    const { stderr, log, calls, status } = await run("crash\nrequest 5\n");
    expect(stderr).toMatch(/^Error: "crash" ran into a bug.*debug\.log.*\n$/);
    expect(stderr).not.toContain("secret detail");
    expect(log).toMatch(/TypeError: secret detail\n +at /);
    expect(calls).toHaveLength(2);
    expect(status).toBe(1);
  });

  test("control codes in an error or a menu are spelled out", async () => {
    const node = { ...fakeNode(), links: ["a\x1b[2J\nb"] };
    const { stdout, stderr } = await run("request \x1b[2J\ndeposit\n\n", { node });
    expect(stderr).toContain("Bad amount \\u001b[2J.");
    expect(stdout).toContain("1: a\\u001b[2J\\nb\n");
  });

  test("news goes to stderr, until the REPL ends", async () => {
    const { node, input, ended } = startOpen("");
    node.tell("Received 5 satoshi.");
    node.tell("Link lost.", "warning");
    input.end();
    const { stdout, stderr, listeners } = await ended;
    expect(stderr).toBe("Received 5 satoshi.\nWarning: Link lost.\n");
    expect(stdout).toBe("> \n");
    expect(listeners.size).toBe(0);
  });

  test.each([
    ["amikopay://b/1#secret", "pay URL"],
    [' "<AMIKOLINK://b/it\'s#secret>"', "makelink NAME URL"],
  ])("the URL %s alone points to its command", async (url, pointer) => {
    const { stderr } = await run(`${url}\n`);
    expect(stderr).toContain(pointer);
    expect(stderr).not.toContain("secret");
  });
});

describe("lines", () => {
  const SCRIPT = "# A comment\r\n\r\nREQUEST\r\n5\r\nZoë 😀\r\n1\rrequest 6";
  const CALLS = [
    { name: "request", amount: 5, receipt: "Zoë 😀" },
    { name: "request", amount: 6 },
  ];

  test.each([
    ["UTF-8", Buffer.from(`\ufeff${SCRIPT}`)],
    ["UTF-16", Buffer.from(`\ufeff${SCRIPT}`, "utf16le")],
    ["big-endian UTF-16", Buffer.from(`\ufeff${SCRIPT}`, "utf16le").swap16()],
  ])("a BOM and any line end work in %s, byte by byte", async (_encoding, bytes) => {
    for (const input of [chunks(bytes), chunks(...[...bytes].map((byte) => [byte]))]) {
      const { calls, status } = await start(input).ended;
      expect({ calls, status }).toEqual({ calls: CALLS, status: 0 });
    }
  });

  test("no line is lost, however fast they come", async () => {
    const amounts = Array.from({ length: 5_000 }, (_, index) => index + 1);
    const { calls } = await run(amounts.map((amount) => `deposit\n1\n${amount}\ny\n`).join(""));
    expect(calls.map((call) => call.amount)).toEqual(amounts);
  });

  test("a line at the limit works, and a longer one is refused whole", async () => {
    const longest = "request 5 ".padEnd(LINE_CHARACTERS_MAX, "x");
    const flood = Array(200).fill("x".repeat(50_000));
    const input = chunks(`${longest}\n${longest}x\nrequest 6 `, ...flood, "\nrequest 7\n");
    const { calls, stderr } = await start(input).ended;
    expect(calls.map((call) => call.amount)).toEqual([5, 7]);
    expect(stderr.match(/^Error: A line may have at most 8,192 characters/gm)).toHaveLength(2);
  });

  test("input is left unread while a command works", async () => {
    const { input, node, printed, ended } = startOpen("pay slow --yes\n");
    await printed("> \n");
    input.write("exit\n");
    expect(input.isPaused()).toBe(true);
    node.release();
    expect((await ended).status).toBe(0);
  });

  test("a line that an input error cuts short is not run", async () => {
    const { input, printed, ended } = startOpen("request 5\ndeposit --yes bob 10");
    await printed("Done");
    input.destroy(new Error("broken"));
    expect((await ended).calls).toEqual([{ name: "request", amount: 5 }]);
  });
});

describe("the end", () => {
  test.each(["exit", "Quit"])("nothing runs after %s", async (word) => {
    const { calls, status } = await run(`${word}\nrequest 5\n`);
    expect({ calls, status }).toEqual({ calls: [], status: 0 });
  });

  test("a node that stops at a confirmation says why, and nothing is paid", async () => {
    const { node, printed, ended } = startOpen("pay U\n");
    await printed("(y/n)? ");
    node.halt("The disk is full.");
    const { status, stderr } = await ended;
    expect(status).toBe(1);
    expect(stderr).toMatch(/\nError: The disk is full.\n$/);
    await vi.waitFor(() => expect(node.confirmations).toEqual([false]));
  });

  test("a node that stops in mid-command ends the script there", async () => {
    const { node, printed, ended } = startOpen("pay slow\ny\nrequest 5\n");
    await printed("> \n");
    node.halt("The disk is full.");
    expect(await ended).toMatchObject({ status: 1, stderr: "Error: The disk is full.\n" });
    node.release();
    await vi.waitFor(() => expect(node.confirmations).toEqual([false]));
    expect(node.calls).toHaveLength(1);
  });

  test("a node that is stopped on purpose is a clean exit", async () => {
    const { node, ended } = startOpen("");
    node.halt();
    expect(await ended).toMatchObject({ status: 0, stderr: "" });
  });

  test.each([
    ["EPIPE", 0, /^$/],
    ["ENOSPC", 1, /^Error: The output cannot be written \(ENOSPC\)/],
  ])("no command runs once the output fails with %s", async (code, expectedStatus, message) => {
    const failure = Object.assign(new Error(code), { code });
    const output = new Writable({ write: (_chunk, _encoding, done) => done(failure) });
    const { calls, status, stderr } = await run("pay U --yes\n", { output });
    expect({ calls, status }).toEqual({ calls: [], status: expectedStatus });
    expect(stderr).toMatch(message);
  });
});

describe("built-in commands", () => {
  test("help lists the commands in order, then leads to a first payment", async () => {
    const { stdout } = await run("help\n");
    const firstWords = (pattern) => stdout.match(pattern).join(" ");
    expect(firstWords(/(?<=^ {2})[a-z]+/gm)).toBe(
      "makelink deposit request pay withdraw crash exit",
    );
    expect(firstWords(/(?<=(Alice|Bob)> +)\w+/g)).toBe(
      "makelink makelink deposit makemeetingpoint request pay withdraw",
    );
  });

  test("help all lists every command", async () => {
    const { stdout } = await run("help ALL\n");
    expect(stdout.match(/(?<=^ {2})[a-z]+/gm).join(" ")).toBe(
      "makelink deposit request pay withdraw crash help license exit quit",
    );
  });

  test("help COMMAND and --help explain a command within the width", async () => {
    const { stdout } = await run("help MakeLink\n");
    expect(stdout).toContain("\nUsage: makelink [NAME] [URL]\n");
    expect(stdout).toContain("\n  NAME  What you call the peer.\n");
    expect(stdout).toContain("\nExamples:\n  makelink bob\n");
    expect(stdout).not.toMatch(/.{81}/);
    expect(await run("makelink a b c --oops --help\n")).toMatchObject({ stdout, calls: [] });
  });

  test("help for an unknown command names the nearest", async () => {
    expect((await run("help pya\n")).stderr).toContain('Did you mean "pay"?');
  });

  test("license shows the MIT text, and credits the original", async () => {
    const { stdout } = await run("license\n");
    expect(stdout).toMatch(/\nMIT License\n[^]*independent rewrite[^]*cornwarecjp/);
  });
});
