import { dirname } from "node:path";
import { messageOf } from "../../base/errors.js";
import { plural } from "../../base/text.js";
import { ignoringFailure } from "../store/disk.js";
import { errorCode } from "../store/file-errors.js";

const START_FAILURES: Record<string, string> = {
  ENOENT: "it does not exist. Give its path alone, with no arguments",
  EACCES: "it is not executable. Check its mode",
};

/** Resolves once the program has ended: with what went wrong, if anything did. */
export async function runNotifyProgram(
  program: string,
  file: string,
  timeoutSeconds: number,
): Promise<string | undefined> {
  const { spawn } = await import("node:child_process");
  // In a group of its own, the time limit also reaches what it has started, and Ctrl-C does not.
  const hasGroup = process.platform !== "win32";
  const child = spawn(program, [file], { cwd: dirname(file), stdio: "ignore", detached: hasGroup });
  let isLate = false;
  const timer = setTimeout(() => {
    isLate = true;
    ignoringFailure(() => process.kill(hasGroup ? -child.pid! : child.pid!, "SIGKILL"));
  }, timeoutSeconds * 1000);

  return new Promise<string | undefined>((resolve) => {
    child.on("error", (error) =>
      resolve(START_FAILURES[errorCode(error) ?? ""] ?? messageOf(error)),
    );
    child.on("exit", (status, signal) => {
      if (status === 0) return resolve(undefined);
      const limit = plural(timeoutSeconds, "second");
      if (isLate) return resolve(`it was ended after ${limit}. Check it, or raise notifyTimeout`);
      resolve(`it ended with ${signal ?? `status ${status}`}. Run it by hand to see why`);
    });
  }).finally(() => clearTimeout(timer));
}
