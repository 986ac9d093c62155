import { closeSync } from "node:fs";
import { isatty } from "node:tty";
import { lazy } from "../../base/lazy.js";

const STANDARD_DESCRIPTORS = [0, 1, 2];

/** Lets the process stop its node and exit as usual when the terminal's window is closed. */
export const outliveHangUp = lazy(() => {
  // The end of input may end the REPL first. The signal then comes while the node is stopping.
  process.on("SIGHUP", () => undefined);

  // At exit Node restores the terminal, and aborts if that has gone, which may dump core with keys
  // in it. It leaves a closed descriptor alone.
  const terminals = STANDARD_DESCRIPTORS.filter(isatty);
  process.once("exit", () => {
    for (const descriptor of terminals) {
      if (!isatty(descriptor)) closeSync(descriptor);
    }
  });
});
