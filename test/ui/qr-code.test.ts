import { encode } from "uqr";
import { expect, test } from "vitest";
import { asProcess, PROGRAM } from "../support/launch.js";
import { testNetwork } from "../support/nodes.js";
import { describeWith } from "../support/outside.js";
import { amikopay } from "../support/shell-command.js";
import { startInTmux } from "../support/tmux.js";

const PRINTED = /payer\): {2}(lnbcrt\w+)\n[^]*Next, on/;
const BLOCKS = /[█▀▄]/;
const BORDER = 2;

/** True is dark. A character is two modules, one above the other, and its ink is the light one. */
function modulesOn(screen) {
  const rows = screen.split("\n").filter((row) => BLOCKS.test(row));
  const halves = rows.flatMap((row) =>
    ["█▀", "█▄"].map((light) => [...row].map((each) => !light.includes(each))),
  );
  return halves.slice(0, rows[0].length);
}

function expectCodeOf(invoice, screen) {
  const { data } = encode(`lightning:${invoice}`.toUpperCase(), { border: BORDER });
  expect(modulesOn(screen)).toEqual(data);
}

describeWith("tmux", "an invoice's QR code", () => {
  async function atPrompt(columns) {
    const { folder } = testNetwork(asProcess).add("alice");
    const terminal = await startInTmux(PROGRAM, { cwd: folder, columns });
    await terminal.waitFor(/\n>$/);
    return { folder, terminal };
  }

  test("is shown at the prompt, but not with --json", async () => {
    const { terminal } = await atPrompt(80);
    await terminal.enter("createinvoice --json 1500 Coffee");
    await terminal.waitFor(/"invoice": ?"lnbcrt[^]*\n>$/);
    expect(await terminal.screen()).not.toMatch(BLOCKS);

    await terminal.enter("createinvoice 1500 Coffee");
    const [, invoice] = await terminal.waitFor(PRINTED);
    expectCodeOf(invoice, await terminal.screen());
  });

  test("gives way to a sentence on a narrow terminal", async () => {
    const { terminal } = await atPrompt(44);
    await terminal.enter("createinvoice 1500 Coffee");
    await terminal.waitFor(PRINTED);
    expect(await terminal.screen()).toMatch(/Its QR code needs a terminal of \d+ columns\./);
    expect(await terminal.screen()).not.toMatch(BLOCKS);
  });

  test("is shown by a shell command, but not with --json or into a pipe", async () => {
    const { folder } = await atPrompt(80);
    const words = ["createinvoice", "1500", "Coffee"];
    async function onTerminal(...more) {
      const terminal = await startInTmux([...PROGRAM, ...words, ...more], { cwd: folder });
      expect((await terminal.waitForExit()).status).toBe(0);
      await terminal.waitFor(more.length > 0 ? /}$/ : PRINTED);
      return terminal.screen();
    }
    const screen = await onTerminal();
    expectCodeOf(PRINTED.exec(screen)[1], screen);
    expect(JSON.parse(await onTerminal("--json")).invoice).toMatch(/^lnbcrt/);
    expect((await amikopay(folder, words)).out).toMatch(/^Invoice [^\n]*lnbcrt\w+\n$/);
  });
});
