import { spawn } from "node:child_process";
import { randomBytes } from "node:crypto";
import { once } from "node:events";
import { rmSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { expect, onTestFinished, test } from "vitest";
import { newChainFile, openDummy } from "../helpers.js";

const guardsOf = async (chain) => (await chain.testControls()).guards;
const setGuarding = async (chain, name, isGuarding) =>
  (await guardsOf(chain)).set(name, isGuarding);
const absentGuards = async (chain) => (await guardsOf(chain)).absent();

async function stoppedGuard(file, name, seed = randomBytes(64)) {
  const { chain } = openDummy(file, seed);
  await setGuarding(chain, name, true);
  await chain.close();
}

test("a guard in another process is absent once that is killed, and not before", async () => {
  const file = newChainFile();
  const script = fileURLToPath(new URL("other-process.ts", import.meta.url));
  const words = ["--import", "tsx", script, "guard", file, "07".repeat(64)];
  const child = spawn(process.execPath, words, { stdio: ["pipe", "pipe", "inherit"] });
  onTestFinished(() => void child.kill("SIGKILL"));
  await once(child.stdout, "data");

  const { chain } = openDummy(file);
  expect(await absentGuards(chain)).toEqual([]);
  child.kill("SIGKILL");
  await once(child, "exit");
  expect(await absentGuards(chain)).toEqual(["other"]);
});

test("only stopped nodes with channels are named, even if they share a name", async () => {
  const file = newChainFile();
  for (const name of ["carol", "bob", "bob"]) await stoppedGuard(file, name);
  await setGuarding(openDummy(file).chain, "running", true);
  const done = openDummy(file).chain;
  await setGuarding(done, "done", true);
  await setGuarding(done, "done", false);
  await done.close();
  expect(await absentGuards(openDummy(file).chain)).toEqual(["bob", "bob", "carol"]);
});

test("a node that is back is not absent, to itself or to others", async () => {
  const [file, seed] = [newChainFile(), randomBytes(64)];
  await stoppedGuard(file, "bob", seed);
  const bob = openDummy(file, seed).chain;
  expect(await absentGuards(bob)).toEqual([]);
  await setGuarding(bob, "bob", true);
  expect(await absentGuards(openDummy(file).chain)).toEqual([]);
});

test("a new chain in the same file has none of the old one's guards", async () => {
  const file = newChainFile();
  await stoppedGuard(file, "bob");
  rmSync(file);
  expect(await absentGuards(openDummy(file).chain)).toEqual([]);
});
