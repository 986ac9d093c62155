// Makes a command of the node's out of what a plugin declares.
import { UserError, valueOrThrow } from "../../base/errors.js";
import { grouped, printable } from "../../base/text.js";
import type { Command, Input, Presentation } from "../../commands/command.js";
import type { AmikoError, PluginCommand } from "../library/types/public.js";
import { COMMAND_MS, RESULT_BYTES_MAX } from "./limits.js";
import { commandOf, readOutline, type Outline } from "./outline.js";
import { PluginTimeout, sentenceOf, type Supervisor } from "./supervisor.js";

/** Throws if the declaration will not do. */
export function adoptCommand(
  supervisor: Supervisor,
  declared: PluginCommand,
): { outline: Outline; command: Command } {
  const { run, present, ...rest } = { ...declared } as Record<string, unknown>;
  const outline = valueOrThrow(readOutline(rest));
  const what = `in "${outline.name}"`;
  if (typeof run !== "function" || typeof (present ?? run) !== "function")
    throw new Error(`In the command "${outline.name}", run and present must be functions.`);

  function refusalOf(error: unknown): UserError {
    // By its name, since a plugin's own import of the package is another copy of the class.
    const refusal = error instanceof Error && error.name === "AmikoError" && (error as AmikoError);
    if (refusal) {
      const code = typeof refusal.code === "string" ? printable(refusal.code) : undefined;
      return new UserError(`${supervisor.title}: ${sentenceOf(error)}`, { code });
    }
    supervisor.logFailure(what, error);
    const isLate = error instanceof PluginTimeout;
    return new UserError(
      `${supervisor.title} failed ${what}: ${sentenceOf(error)} It ` +
        `${isLate && !supervisor.isStalled ? "may still take" : "may have taken"} effect: check "history" before you try again.`,
      { code: isLate ? "plugin-timed-out" : "plugin-failed" },
    );
  }

  async function runForJson(input: Input): Promise<unknown> {
    const json = JSON.stringify((await declared.run(input)) ?? {}) as string | undefined;
    if (json === undefined) throw new Error("Its result is not JSON");
    if (Buffer.byteLength(json) > RESULT_BYTES_MAX)
      throw new Error(`Its result is larger than ${grouped(RESULT_BYTES_MAX)} bytes`);
    return JSON.parse(json);
  }

  function linesFor(result: unknown): readonly string[] {
    if (!declared.present) return plainLines(result);
    try {
      const lines = supervisor.callNow(() => declared.present?.(structuredClone(result)));
      if (!Array.isArray(lines)) throw new Error("present must return an array of lines");
      if (Buffer.byteLength(lines.join("\n")) > RESULT_BYTES_MAX)
        throw new Error(`Its lines are longer than ${grouped(RESULT_BYTES_MAX)} bytes`);
      return lines.map(String);
    } catch (error) {
      // The command has been done, so this must not pass for its failure.
      supervisor.report(`to present "${outline.name}"`, error);
      return plainLines(result);
    }
  }

  const command = commandOf(outline, {
    async run(_node, input, dialogue) {
      if (supervisor.isStalled) {
        const text = `${supervisor.title} has hung, and is off until a restart. Nothing was done.`;
        throw new UserError(text, { code: "plugin-failed" });
      }
      dialogue.waitingFor(`the plugin's "${outline.name}"`);
      return supervisor
        .call(() => runForJson(input), COMMAND_MS)
        .catch((error: unknown) => {
          throw refusalOf(error);
        });
    },
    present: (result): Presentation => ({ lines: linesFor(result).map(printable) }),
  });
  return { outline, command };
}

function plainLines(result: unknown): string[] {
  const textOf = (value: unknown): string =>
    typeof value === "string" ? value : JSON.stringify(value);
  if (Array.isArray(result)) return result.map(textOf);
  if (typeof result !== "object" || result === null) return [textOf(result)];
  return Object.entries(result).map(([field, value]) => `${field}: ${textOf(value)}`);
}
