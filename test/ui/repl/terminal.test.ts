import { expect, test } from "vitest";
import { temporaryFolder } from "../../support/folders.js";
import { describeWith } from "../../support/outside.js";
import { startInTmux } from "../../support/tmux.js";
import { bundledSampleProgram, cause } from "./bundle.js";

const CLEAN_EXIT = { status: 0, isRestored: true };
const LONG_URL = `amikolink://A.com/link#${"0123456789".repeat(15)}`;
const lines = (...each) => each.join("\n");

describeWith("tmux", "on a terminal", () => {
  const program = bundledSampleProgram();

  async function start(options = {}) {
    const cwd = temporaryFolder();
    const terminal = await startInTmux([process.execPath, program()], { cwd, ...options });
    await terminal.waitFor(/^Welcome\.\n>$/);
    return { ...terminal, cause: (event, text?) => cause(cwd, event, text) };
  }

  const DEPOSIT = lines(
    "Welcome.",
    "> deposit",
    "1: bob",
    "2: bobby",
    "3: my shop",
    "Choose a link to deposit in (leave empty to abort): 1",
    "Amount (Satoshi): 100000",
    "Are you sure (y/n)? y",
    "Deposited",
    ">",
  );

  test("questions and menus read as in the manual", async () => {
    const terminal = await start();
    await terminal.enter("deposit");
    await terminal.waitFor(/\nChoose a link to deposit in \(leave empty to abort\):$/);
    await terminal.enter("1");
    await terminal.waitFor(/\nAmount \(Satoshi\):$/);
    await terminal.type("100000");
    await terminal.waitFor(/\nAmount \(Satoshi\): 100000$/);
    await terminal.press("Enter");
    await terminal.waitFor(/\nAre you sure \(y\/n\)\?$/);
    await terminal.enter("y");
    await terminal.waitFor(/Deposited\n>$/);
    expect(await terminal.screen()).toBe(DEPOSIT);
  });

  test("pasted lines each reach their own question", async () => {
    const terminal = await start();
    await terminal.type("deposit\n1\n100000\ny\n");
    await terminal.waitFor(/Deposited\n>$/);
    expect(await terminal.screen()).toBe(DEPOSIT);
  });

  test("a wrong answer is asked again, and no failure reaches the exit status", async () => {
    const terminal = await start();
    await terminal.type("deposit\n9\nbob\n-5\n5\nmaybe\nYES\nnonsense\nexit\n");
    await terminal.waitFor(/"9" is not on the menu.*\nChoose a link.*: bob\n/);
    await terminal.waitFor("Error: Bad amount -5.\nAmount (Satoshi): 5\n");
    await terminal.waitFor("Answer y or n.\nAre you sure (y/n)? YES\nDeposited");
    expect(await terminal.waitForExit()).toEqual(CLEAN_EXIT);
  });

  test("Ctrl-C leaves a question, then drops a line, and at an empty prompt exits", async () => {
    const terminal = await start();
    await terminal.type("deposit bob\n12");
    await terminal.waitFor(/Amount \(Satoshi\): 12$/);
    await terminal.press("C-c");
    await terminal.waitFor(/: 12\^C\nAborted. Nothing was done.\n>$/);
    await terminal.enter("pay URL");
    await terminal.waitFor(/\(y\/n\)\?$/);
    await terminal.press("C-c");
    await terminal.waitFor(/Payment is {2}cancelled\n>$/);
    await terminal.press("hel", "C-c");
    await terminal.waitFor(/> hel\^C\n>$/);
    await terminal.press("C-c");
    expect(await terminal.waitForExit()).toEqual(CLEAN_EXIT);
  });

  test("a Ctrl-C right behind a command leaves one working prompt", async () => {
    const terminal = await start();
    await terminal.type("deposit\n\x03");
    await terminal.waitFor(/Aborted. Nothing was done.\n>$/);
    await terminal.enter("request 5");
    await terminal.waitFor(/> request 5\nDone: request\n>$/);
  });

  test("Up recalls commands, and not answers", async () => {
    const terminal = await start();
    await terminal.type("makelink\ncarol\n\n");
    await terminal.waitFor(/Next: deposit.\n>$/);
    await terminal.press("Up");
    await terminal.waitFor(/\n> makelink$/);
  });

  test("Tab completes commands, values, options and the choices of a menu", async () => {
    const terminal = await start();
    await terminal.press("DEP", "Tab");
    await terminal.waitFor(/> deposit$/);
    await terminal.press("m", "Tab");
    await terminal.waitFor(/> deposit "my shop"$/);
    await terminal.press("--", "--y", "Tab");
    await terminal.waitFor(/> deposit "my shop" --yes$/);
    await terminal.press("C-u", "deposit", "Enter", "b", "Tab");
    await terminal.waitFor(/abort\): bob$/);
    await terminal.press("Tab");
    await terminal.waitFor(/\nbob {2}bobby\nChoose.*abort\): bob$/);
  });

  test("a pasted tab separates words, and completes nothing", async () => {
    const terminal = await start();
    await terminal.enter("deposit\tbob\t5\t--yes");
    await terminal.waitFor("> deposit bob 5 --yes\nDeposited");
  });

  test("news appears above a command that wraps, and the cursor keeps its place", async () => {
    const terminal = await start({ columns: 40 });
    await terminal.type(`makelink bob ${LONG_URL}`);
    await terminal.press("Left", "Left", "X");
    await terminal.waitFor(/X89$/);
    terminal.cause("news", "Received 5 satoshi.");
    await terminal.waitFor(/Received[^]*X89$/);
    await terminal.type("Y");
    await terminal.waitFor(/XY89$/);
    expect(await terminal.screen()).toBe(
      lines("Welcome.", "Received 5 satoshi.", `> makelink bob ${LONG_URL.slice(0, -2)}XY89`),
    );
  });

  test("news appears above an answer, and a long URL stays on one line", async () => {
    const terminal = await start({ columns: 40 });
    await terminal.type(`makelink\nbob\n${LONG_URL}`);
    await terminal.press("Left", "Left", "X");
    await terminal.waitFor(/X89$/);
    terminal.cause("news", "Link lost.");
    await terminal.waitFor("Link lost.");
    await terminal.enter("Y");
    await terminal.waitFor(/Next: deposit.\n>$/);
    expect(await terminal.screen()).toBe(
      lines(
        "Welcome.",
        "> makelink",
        "Local name of the link: bob",
        "Link lost.",
        `Remote URL of the link (can be empty): ${LONG_URL.slice(0, -2)}XY89`,
        "Link URL (pass this to the peer):  amikolink://A.com/bob",
        "Next: deposit.",
        ">",
      ),
    );
  });

  test("a spinner says what is awaited, and leaves no trace", async () => {
    const terminal = await start({ columns: 30 });
    await terminal.enter("pay slow --yes");
    await terminal.waitFor("Waiting for the payee");
    await terminal.enter("request 5");
    terminal.cause("news", "Link lost.");
    await terminal.waitFor(/Link lost.\n. Waiting for the payee/);
    terminal.cause("release");
    await terminal.waitFor(/committed\n> request 5\nDone: request\n>$/);
    expect(await terminal.screen()).not.toContain("Waiting");
  });

  test("Ctrl-C stops the wait, and the result comes as news", async () => {
    const terminal = await start();
    await terminal.enter("pay slow --yes");
    await terminal.waitFor("Waiting for the payee");
    await terminal.press("C-c");
    await terminal.waitFor(/"pay" carries on in the background.*\n>$/);
    await terminal.type("hel");
    terminal.cause("release");
    await terminal.waitFor(/The earlier "pay" has ended.\nPayment is {2}committed\n> hel$/);
  });

  test("a payment left before its question is declined, even by a y typed ahead", async () => {
    const terminal = await start();
    await terminal.type("pay slow\ny\n");
    await terminal.waitFor("Waiting for the payee");
    await terminal.press("C-c");
    await terminal.waitFor(/background.*\n>$/);
    terminal.cause("release");
    await terminal.waitFor(/Payment is {2}cancelled\n>$/);
    expect(await terminal.screen()).not.toMatch(/y\/n|> y/);
  });

  test("a huge paste is refused whole, and the next line is read", async () => {
    const terminal = await start();
    await terminal.type(`makelink ${"x".repeat(200_000)}\nrequest 5\n`);
    await terminal.waitFor(/Error: A line may have at most.*\n> request 5\nDone: request\n>$/);
  });

  test.each([
    ["hints are dim", {}, "\x1b[2mNext: deposit."],
    ["NO_COLOR turns styles off", { NO_COLOR: "1" }, "A.com/bob\nNext: deposit.\n>"],
  ])("%s", async (_title, env, expected) => {
    const terminal = await start({ env });
    await terminal.enter("makelink bob");
    await terminal.waitFor(/Next: deposit.\n>$/);
    expect(await terminal.screen({ withStyles: true })).toContain(expected);
  });

  test("TERM=dumb gets plain lines, and is still asked again and can press Ctrl-C", async () => {
    const terminal = await start({ env: { TERM: "dumb" } });
    await terminal.enter("deposit bob");
    await terminal.waitFor(/\(Satoshi\):$/);
    await terminal.enter("0");
    await terminal.waitFor(/: 0\nError: Bad amount 0.\nAmount \(Satoshi\):$/);
    await terminal.press("C-c");
    await terminal.waitFor(/Aborted. Nothing was done.\n>$/);
    await terminal.enter("pay slow");
    await terminal.waitFor("Waiting for the payee");
    await terminal.press("C-c");
    await terminal.waitFor(/background.*\n>$/);
    expect(await terminal.screen({ withStyles: true })).not.toContain("\x1b");
    await terminal.press("C-d");
    expect(await terminal.waitForExit()).toEqual(CLEAN_EXIT);
  });

  test.each([
    ["Ctrl-D", (terminal) => terminal.press("C-d")],
    ["SIGTERM", (terminal) => terminal.signal("SIGTERM")],
    ["SIGHUP", (terminal) => terminal.signal("SIGHUP")],
  ])("%s in mid-question is a clean exit", async (_title, act) => {
    const terminal = await start();
    await terminal.enter("makelink");
    await terminal.waitFor("Local name of the link:");
    await act(terminal);
    expect(await terminal.waitForExit()).toEqual(CLEAN_EXIT);
  });

  test("a node that stops in mid-question says why, and restores the terminal", async () => {
    const terminal = await start();
    await terminal.type("makelink\nbo");
    await terminal.waitFor("Local name of the link: bo");
    terminal.cause("halt", "The disk is full.");
    expect(await terminal.waitForExit()).toEqual({ status: 1, isRestored: true });
    await terminal.waitFor(/link: bo\nError: The disk is full.$/);
  });

  test("closing the window in mid-question is a clean exit", async () => {
    const terminal = await start();
    await terminal.enter("makelink");
    await terminal.waitFor("Local name of the link:");
    await terminal.closeWindow();
    expect((await terminal.waitForExit()).status).toBe(0);
  });

  test("Ctrl-Z hands the terminal to the shell, and fg returns to the line", async () => {
    const shell = await startInTmux(["sh", "-i"], { cwd: temporaryFolder(), env: { PS1: "sh%" } });
    await shell.waitFor(/sh%$/);
    await shell.enter(`"${process.execPath}" "${program()}"`);
    await shell.waitFor(/\n>$/);
    await shell.press("requ", "C-z");
    await shell.waitFor(/Stopped[^]*sh%$/);
    await shell.enter("fg");
    await shell.waitFor(/> requ$/);
    await shell.press("Tab");
    await shell.waitFor(/> request$/);
  });
});
