import { expect, test } from "vitest";
import { PROGRAM } from "../../support/launch.js";
import { eventually } from "../../support/nodes.js";
import { describeWith } from "../../support/outside.js";
import { amikopay, startAmikopay } from "../../support/shell-command.js";
import { startInTmux } from "../../support/tmux.js";
import { sampleNode } from "./sample-node.js";

test("attach runs a piped script, and exit only detaches", async () => {
  const { folder, node } = await sampleNode();
  const input = "deposit bob\n500\ny\nnonsense\nhelp exit\nexit\nrequest 1\n";
  const { status, out, err } = await amikopay(folder, ["attach"], { input });
  expect(out).toContain("> \nAmount (Satoshi): \nAre you sure (y/n)? \nDeposited\n> ");
  expect(out).toContain("Detach, and leave the node running\n");
  expect(err).toMatch(/Error: There is no command[^]*Detached\. The node keeps running/);
  expect(status).toBe(1);
  expect(node.calls).toHaveLength(1);
  expect(node.listeners.size).toBe(0);
  expect(await amikopay(folder, ["attach"], { input: "request 1" })).toMatchObject({ status: 0 });
});

test.each([
  ["at the prompt", "request 1\n", /Done: request\n> /, 3],
  ["during a command", "pay slow --yes\n", /> \n/, 4],
])("a node that stops %s ends attach", async (_, line, pattern, expected) => {
  const { folder, node, control } = await sampleNode();
  const client = startAmikopay(folder, ["attach"]);
  client.child.stdin.write(line);
  await client.prints(pattern);
  await eventually(() => expect(node.calls).toHaveLength(1));
  await control.close();
  const { status, err } = await client.ended;
  expect([status, err]).toEqual([expected, expect.stringContaining("The node has stopped")]);
});

describeWith("tmux", "attach on a terminal", () => {
  test("has completion, news, and Ctrl-C during a wait", async () => {
    const { folder, node } = await sampleNode();
    const terminal = await startInTmux([...PROGRAM, "attach"], { cwd: folder });
    await terminal.waitFor(/\n>$/);
    await terminal.type("pay slow --yes --link my");
    await terminal.press("Tab");
    await terminal.waitFor(/--link "my shop"$/);
    node.tell("Received 5 satoshi.");
    await terminal.waitFor(/Received 5 satoshi\.\n> pay slow/);
    await terminal.press("Enter");
    await terminal.waitFor("Waiting for the payee");
    await terminal.press("C-c");
    await terminal.waitFor(/carries on in the background.*\n>$/);
    node.release();
    await terminal.waitFor(/Payment is {2}committed\n>$/);
    await terminal.press("C-d");
    expect(await terminal.waitForExit()).toEqual({ status: 0, isRestored: true });
  });
});
