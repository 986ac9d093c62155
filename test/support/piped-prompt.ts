import { setImmediate as nextTurn } from "node:timers/promises";
import { patience } from "./patience.js";

const AT_PROMPT = /(^|\n)> $/;

/** Types at a REPL on pipes. `exited` resolves with its status. */
export function pipedPrompt({ input, output, errors, exited }) {
  const seen = { out: "", err: "" };
  const waiters = new Set<() => void>();
  const wake = () => waiters.forEach((waiter) => waiter());
  let hasExited = false;
  let heardUpTo = 0;

  output
    .setEncoding("utf8")
    .on("data", (text) => (seen.out += text))
    .on("data", wake);
  errors
    .setEncoding("utf8")
    .on("data", (text) => (seen.err += text))
    .on("data", wake);
  // A node that has been killed takes no more lines.
  input.on("error", () => undefined);
  void exited.finally(() => {
    hasExited = true;
    wake();
  });

  /** Resolves with the first thing that `look` finds. */
  function waitUntil<T>(what: string, look: () => T) {
    return new Promise<T>((resolve, reject) => {
      const settle = (finish, value) => {
        clearTimeout(timer);
        waiters.delete(check);
        finish(value);
      };
      const fail = (why) => {
        const transcript = `${seen.out.slice(-1_500)}\n--- stderr\n${seen.err.slice(-3_000)}`;
        settle(reject, new Error(`${why} before ${what}.\n--- stdout\n${transcript}`));
      };
      const check = () => {
        const found = look();
        if (found) settle(resolve, found);
        else if (hasExited) fail("The node exited");
      };
      const timer = setTimeout(() => fail("The time ran out"), patience.waitMs);
      waiters.add(check);
      check();
    });
  }

  /** Types the lines, and resolves with what they print, up to where stdout matches. */
  async function typeUntil(pattern, ...lines) {
    const from = { out: seen.out.length, err: seen.err.length };
    input.write(lines.map((line) => `${line}\n`).join(""));
    await waitUntil(`it printed ${pattern}`, () => pattern.test(seen.out.slice(from.out)));
    // What went to stderr first has arrived, but may be read after stdout.
    await nextTurn();
    await nextTurn();
    const out = seen.out.slice(from.out).replace(/^\n/, "").replace(AT_PROMPT, "");
    return { out, err: seen.err.slice(from.err) };
  }

  return {
    seen,
    exited,
    typeUntil,
    ready: () => waitUntil("its prompt", () => AT_PROMPT.test(seen.out)),
    /** One command, and the answers to its questions. */
    run: (...lines) => typeUntil(AT_PROMPT, ...lines),

    /** The next match on stderr, after the one that the last call found. */
    async hears(pattern: RegExp) {
      const match = await waitUntil(`it said ${pattern}`, () =>
        pattern.exec(seen.err.slice(heardUpTo)),
      );
      heardUpTo += match.index + match[0].length;
      return match[0];
    },

    /** Ends the input after these lines, and resolves with the exit status. */
    endInput(...lines) {
      input.end(lines.map((line) => `${line}\n`).join(""));
      return exited;
    },
  };
}
