import { expect, test } from "vitest";
import { temporaryFolder } from "../../support/folders.js";
import { describeWith } from "../../support/outside.js";
import { startInTmux } from "../../support/tmux.js";
import { INVOICE, SEED, WIF, wrapped } from "../../wire/pasted/samples.js";
import { bundledSampleProgram, cause } from "./bundle.js";

describeWith("tmux", "a paste on a terminal", () => {
  const program = bundledSampleProgram();

  async function start() {
    const cwd = temporaryFolder();
    const terminal = await startInTmux([process.execPath, program()], { cwd });
    await terminal.waitFor(/^Welcome\.\n>$/);
    return { ...terminal, cwd };
  }

  test("a wrapped invoice is one line, at the prompt and at a question", async () => {
    const terminal = await start();
    await terminal.paste(`${wrapped(INVOICE, 72, "\r\n")}\n`);
    await terminal.waitFor(/not a command.*\n>$/);
    await terminal.enter("pay");
    await terminal.waitFor(/Request URL:$/);
    await terminal.paste(`${wrapped(INVOICE)}\n`);
    await terminal.waitFor(`Request URL: ${INVOICE}\n`);
    expect((await terminal.screen()).match(/Error/g)).toHaveLength(1);
  });

  test("a block runs line by line, but its yes is left to the user", async () => {
    const terminal = await start();
    await terminal.paste("request 5\ndeposit\n1\n100000\ny\nrequest\t6\nrequest 7");
    await terminal.waitFor(/Done: request[^]*100000\nA paste cannot.*\nAre you sure \(y\/n\)\?$/);
    await terminal.paste("y\n");
    await terminal.waitFor(/(A paste cannot.*\n){2}Are you sure \(y\/n\)\?$/);
    await terminal.enter("y");
    await terminal.waitFor(/\? y\nDeposited\n> request 6\nDone: request\n> request 7$/);
  });

  test.each([["n", "Enter"], ["C-c"]])("%s drops the rest of the block", async (...keys) => {
    const terminal = await start();
    await terminal.paste("deposit bob 5\ny\nrequest 6\n");
    await terminal.waitFor(/\(y\/n\)\?$/);
    await terminal.press(...keys);
    await terminal.waitFor(/was not run[^]*\n>$/);
    expect(await terminal.screen()).not.toMatch(/Deposited|request 6/);
  });

  test("with --yes, only the Enter key ends a line or an answer", async () => {
    const terminal = await start();
    await terminal.paste("deposit bob --yes\n5\nrequest 6\n");
    await terminal.waitFor(/Press Enter.*\n> deposit bob --yes$/);
    await terminal.press("Enter");
    await terminal.waitFor(/Press Enter.*\nAmount \(Satoshi\): 5$/);
    await terminal.press("Enter");
    await terminal.waitFor(/Deposited\n> request 6\nDone: request\n>$/);
  });

  test("a secret is not drawn, and a typed one is wiped and not recalled", async () => {
    const terminal = await start();
    await terminal.paste(SEED.replaceAll(" ", "\n"));
    await terminal.waitFor(/seed words.*\n>$/);
    await terminal.enter(WIF);
    await terminal.waitFor(/> \(hidden\)\n.*private key.*\n>$/);
    await terminal.press("Up", "x");
    await terminal.waitFor(/> x$/);
    expect(await terminal.screen()).not.toMatch(new RegExp(`${WIF}|${SEED.split(" ")[0]}`));
  });

  test("a paste over the limit is refused whole, and Ctrl-C ends one that has no end", async () => {
    const terminal = await start();
    await terminal.paste("request 5\n".padEnd(1_000_001, "x"));
    await terminal.waitFor(/^Welcome.\nError: A paste may have at most 1,000,000.*\n>$/);
    await terminal.type("\x1b[200~request 5\n");
    await terminal.press("C-c");
    expect(await terminal.waitForExit()).toEqual({ status: 0, isRestored: true });
  });

  test.each([
    ["Ctrl-D", (terminal) => terminal.press("C-d")],
    ["SIGTERM", (terminal) => terminal.signal("SIGTERM")],
    ["the node's end", (terminal) => cause(terminal.cwd, "halt", "Full.")],
  ])("after %s, the next program gets no marks", async (_title, act) => {
    const terminal = await start();
    await terminal.enter("makelink");
    await terminal.waitFor("Local name of the link:");
    await act(terminal);
    await terminal.waitForExit();
    await terminal.paste("afterwards");
    await terminal.waitFor("afterwards");
    expect(await terminal.screen()).not.toContain("200~");
  });
});
