import { spawn } from "node:child_process";
import { once } from "node:events";
import { expect, onTestFinished, test, vi } from "vitest";
import { temporaryFolder } from "../../support/folders.js";
import { bundledSampleProgram } from "./bundle.js";

const program = bundledSampleProgram();

function start(script) {
  const child = spawn(process.execPath, [program()], { cwd: temporaryFolder() });
  onTestFinished(() => void child.kill("SIGKILL"));
  const seen = { stdout: "", stderr: "" };
  for (const name of Object.keys(seen)) child[name].on("data", (chunk) => (seen[name] += chunk));
  child.stdin.write(script);
  return {
    child,
    seen,
    status: once(child, "close").then(([status]) => status),
    printed: (text) => vi.waitFor(() => expect(seen.stdout).toContain(text), 30_000),
  };
}

test("exit ends the process though its input stays open", async () => {
  expect(await start("exit\n").status).toBe(0);
});

test("the bundle finds the package's licence", async () => {
  const { status, seen } = start("license\nquit\n");
  expect(await status).toBe(0);
  expect(seen.stdout).toContain("Permission is hereby granted");
});

test.each(["SIGINT", "SIGTERM", "SIGHUP"])("%s at a question is a clean exit", async (signal) => {
  const { child, printed, status, seen } = start("deposit bob 5\n");
  await printed("(y/n)? ");
  child.kill(signal);
  expect(await status).toBe(0);
  expect(seen).toEqual({ stdout: "> \nAre you sure (y/n)? \n", stderr: "Welcome.\n" });
});

test("a script that is stopped in mid-payment is not told that all went well", async () => {
  const { child, printed, status, seen } = start("pay slow --yes\n");
  await printed("> \n");
  child.kill("SIGINT");
  expect(await status).toBe(1);
  expect(seen.stderr).toContain('Error: Stopped before "pay" had finished.');
});

test("a reader that leaves ends it cleanly", async () => {
  const { child, printed, status, seen } = start("");
  await printed("> ");
  child.stdout.destroy();
  await once(child.stdout, "close");
  child.stdin.write("deposit\n1\n5\ny\n");
  expect(await status).toBe(0);
  expect(seen.stderr).toBe("Welcome.\n");
});
