import assert from "node:assert/strict";
import { execFile } from "node:child_process";
import { existsSync, mkdtempSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { promisify, stripVTControlCharacters } from "node:util";
import { onTestFinished, vi } from "vitest";

const POLLING = { timeout: 30_000, interval: 20 };

// The shell outlives the command, to record its status and the state it left the terminal in.
const WRAPPER = `
  notes=$1; shift
  trap : INT HUP
  stty -g > "$notes/before"
  sh -c 'echo $$ > "$0/pid"; exec "$@"' "$notes" "$@"
  status=$?
  stty -g > "$notes/after"
  echo $status > "$notes/status.new"; mv "$notes/status.new" "$notes/status"
  exec cat > /dev/null
`;

interface Options {
  cwd?: string;
  /** On top of the test's own environment. */
  env?: Record<string, string>;
  columns?: number;
  rows?: number;
}

function killGroup(leaderId: number) {
  assert(leaderId > 1, "tmux names the shell that it started");
  try {
    process.kill(-leaderId, "SIGKILL");
  } catch (error) {
    if (error.code !== "ESRCH") throw error;
  }
}

/** Runs a program in a real terminal, on a private tmux server that ends with the test. */
export async function startInTmux(command: string[], options: Options = {}) {
  const { cwd = process.cwd(), env = {}, columns = 100, rows = 40 } = options;
  const notes = mkdtempSync(join(tmpdir(), "amikopay-tmux-"));
  const note = (name) => readFileSync(join(notes, name), "utf8").trim();

  async function tmux(args: string[], input?: string) {
    const server = ["-u", "-f", "/dev/null", "-S", join(notes, "socket")];
    const running = promisify(execFile)("tmux", [...server, ...args], {
      env: { ...process.env, TMUX: undefined, NO_COLOR: undefined },
    });
    running.child.stdin.end(input);
    return (await running).stdout;
  }

  const settings = Object.entries(env).map(([name, value]) => `${name}=${value}`);
  const shellId = await tmux([
    ...["new-session", "-d", "-x", `${columns}`, "-y", `${rows}`, "-c", cwd],
    ...["-P", "-F", "#{pane_pid}"],
    ...["sh", "-c", WRAPPER, "sh", notes, "env", ...settings, ...command],
  ]);
  let closing;
  const closeWindow = () => (closing ??= tmux(["kill-server"]));
  onTestFinished(async () => {
    await closeWindow();
    killGroup(Number(shellId));
    rmSync(notes, { recursive: true, force: true, maxRetries: 3 });
  });

  /** All that was printed, scrolled off or not, with wrapped rows joined and no trailing spaces. */
  async function screen({ withStyles = false } = {}) {
    const text = await tmux(["capture-pane", "-p", "-J", "-S", "-", ...(withStyles ? ["-e"] : [])]);
    const joined = text.replace(/ +$/gm, "").trimEnd();
    // The spaces that fill a row, so that a sentence breaks between words, count as one.
    return joined.replace(/^.+$/gm, (line) =>
      line.replace(/ {2,}/g, (gap, start) => {
        const end = stripVTControlCharacters(line.slice(0, start)).length + gap.length;
        return end % columns === 0 ? " " : gap;
      }),
    );
  }

  /** Sends text in one piece, as a terminal that does not mark pastes does. Each "\n" in it is Enter. */
  async function type(text: string) {
    await tmux(["load-buffer", "-", ";", "paste-buffer", "-d"], text);
  }

  /** As `type`, but marked as a paste if the program has asked for that. */
  async function paste(text: string) {
    await tmux(["load-buffer", "-", ";", "paste-buffer", "-d", "-p"], text);
  }

  /** Resolves with the match. `$` is the end of the screen, so `/>$/` is an empty prompt. */
  function waitFor(pattern: string | RegExp): Promise<string[]> {
    return vi.waitFor(async () => {
      const text = await screen();
      const match =
        typeof pattern === "string" ? text.includes(pattern) && [pattern] : pattern.exec(text);
      if (!match) throw new Error(`${pattern} did not appear. The screen:\n${text}`);
      return match;
    }, POLLING);
  }

  return {
    screen,
    type,
    paste,
    waitFor,
    closeWindow,
    enter: (line: string) => type(`${line}\n`),
    /** By tmux's names for them: "Enter", "Tab", "Up", "BSpace", "C-c". */
    press: (...keys: string[]) => tmux(["send-keys", ...keys]),
    signal: (name: NodeJS.Signals) => process.kill(Number(note("pid")), name),

    /** `isRestored` says whether the terminal's modes are as the program found them. */
    waitForExit: () =>
      vi.waitFor(async () => {
        if (!existsSync(join(notes, "status"))) {
          throw new Error(`The program is still running. The screen:\n${await screen()}`);
        }
        return { status: Number(note("status")), isRestored: note("before") === note("after") };
      }, POLLING),
  };
}
