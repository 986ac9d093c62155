import { UserError } from "../../../base/errors.js";
import { printable } from "../../../base/text.js";
import type { Presentation } from "../../../commands/command.js";
import { qrCodeOf } from "../../qr-code.js";
import { outputFailure } from "../../repl/ending.js";
import { linesOf, takesColour, type MessageKind } from "../../repl/screen.js";
import type { Outcome } from "../control/protocol.js";
import { EXIT, statusOf, type ExitStatus } from "../exit-status.js";

/** Prints what came of the work, or its expected failure. Resolves with the exit status. */
export async function report(
  wantsJson: boolean,
  work: () => Promise<Outcome>,
): Promise<ExitStatus> {
  // A reader such as `head` may leave before the end. Other failures show at the last write.
  for (const stream of [process.stdout, process.stderr]) stream.on("error", () => undefined);
  const outcome = await work().catch((error: unknown): Outcome => {
    if (!(error instanceof UserError)) throw error;
    return { status: statusOf(error), lines: [], error: error.message };
  });

  const { isTTY, columns } = process.stdout;
  if (outcome.qr && isTTY) await printResult({ lines: [qrCodeOf(outcome.qr, columns)] });
  const failure = await printResult(wantsJson ? { lines: [jsonOf(outcome)] } : outcome);
  if (outcome.error !== undefined) tell("error", outcome.error);
  if (!wantsJson) for (const hint of outcome.hints ?? []) tell("hint", hint);
  if (failure === undefined) return outcome.status;
  // The result could not be printed. Reporting a plain failure would invite a script to pay again.
  tell("error", `${failure} The command's result is lost: check "list" and "history" first.`);
  return outcome.status === EXIT.ok ? EXIT.pending : outcome.status;
}

/** A result that comes with an error, such as a cancelled payment, keeps its fields. */
function jsonOf({ status, lines: [json], hints = [], error, code }: Outcome): string {
  if (status === EXIT.ok) return json ?? "{}";
  const result: unknown = JSON.parse(json ?? "{}");
  const fields = typeof result === "object" && !Array.isArray(result) ? result : { result };
  const reason = error ?? hints[0] ?? (status === EXIT.pending ? undefined : "The answer was no.");
  return printable(JSON.stringify({ ...fields, error: reason, ...(code && { code }) }));
}

async function printResult({ lines, colouredLines }: Presentation): Promise<string | undefined> {
  if (lines.length === 0) return undefined;
  const shown = colouredLines
    ? linesOf("colouredResult", colouredLines.join("\n"), takesColour(process.stdout))
    : linesOf("result", lines.join("\n"));
  const text = `${shown.join("\n")}\n`;
  const error = await new Promise<Error | null | undefined>((resolve) =>
    process.stdout.write(text, resolve),
  );
  return error ? outputFailure(process.stdout.errored ?? error) : undefined;
}

function tell(kind: MessageKind, text: string): void {
  process.stderr.write(`${linesOf(kind, text).join("\n")}\n`);
}
