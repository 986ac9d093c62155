// The REPL as a process, on the sample commands. A test makes things happen in its node by
// creating a file in its working folder: news, release or halt.
import assert from "node:assert/strict";
import { readFileSync, rmSync, watch } from "node:fs";
import { isatty } from "node:tty";
import { runRepl } from "../../../src/ui/repl/repl.js";
import { fakeNode, SAMPLE_COMMANDS } from "../sample-commands.js";

const node = fakeNode();
const events = { news: node.tell, release: node.release, halt: node.halt };

const watcher = watch(".", (_event, name) => {
  if (!Object.hasOwn(events, name)) return;
  try {
    const text = readFileSync(name, "utf8");
    rmSync(name);
    events[name](text);
  } catch (error) {
    if (error.code !== "ENOENT") throw error;
  }
});

process.exitCode = await runRepl({
  node,
  commands: SAMPLE_COMMANDS,
  greeting: ["Welcome."],
  log: () => {},
});
watcher.close();
// A closed window's signal may come this late, and must not end the process.
process.kill(process.pid, "SIGHUP");
// Node restores the terminal at exit by itself, but the real program has a node to stop first.
assert(!(isatty(0) && process.stdin.isRaw), "the terminal is still raw");
