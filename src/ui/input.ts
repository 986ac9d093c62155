import { UserError, valueOrThrow } from "../base/errors.js";
import { ok, refuse, type Result } from "../base/result.js";
import type { Choice, Command, Input, Parameter } from "../commands/command.js";
import { namingPasted } from "../commands/pasted.js";
import { whySecret } from "../wire/pasted/secrets.js";
import type { Arguments } from "./arguments.js";
import type { Host, HostCommand } from "./host.js";
import { isFlag, positionalsOf, syntaxOf, usageOf } from "./usage.js";

export interface Question {
  readonly text: string;
  /** Present if the question is a menu. */
  readonly choices: readonly Choice[] | undefined;
  /** Makes the value from an answer, or from the text of a choice. */
  parse(text: string): Promise<Result<unknown>>;
}

/** Resolves with the value, or with `undefined` for none. Rejects to end the command. */
export type Ask = (question: Question) => Promise<unknown>;

/** Checks a command's arguments, and asks for what they leave out. Rejects with a `UserError`. */
export async function gatherInput(
  node: Host,
  command: HostCommand,
  given: Arguments,
  ask: Ask,
): Promise<Input> {
  const input: Input = {};
  // Flags come first, since any question may depend on them.
  for (const flag of command.parameters.filter(isFlag)) {
    if (given.texts.has(flag.name)) input[flag.name] = true;
  }

  async function valueOf(parameter: Parameter<Host>): Promise<unknown> {
    const parse = (text: string): Promise<Result<unknown>> =>
      parseValue(node, parameter, text, input);
    const typed = given.texts.get(parameter.name);
    if (typed !== undefined) return valueOrThrow(await parse(typed));
    if (!isWanted(command, parameter, given)) return undefined;

    const implied = await parameter.implied?.(
      node,
      given.saysYes ? { ...input, yes: true } : input,
    );
    if (implied !== undefined) return valueOrThrow(await parse(implied));
    if (parameter.question === undefined) {
      throw new UserError(
        `"${command.name}" needs ${syntaxOf(parameter)}. Add it to the line.\n` +
          `Usage: ${usageOf(command)}`,
      );
    }
    return ask({
      text: parameter.question,
      choices: await parameter.choices?.(node, input),
      parse,
    });
  }

  for (const parameter of command.parameters.filter((each) => !isFlag(each))) {
    const value = await valueOf(parameter);
    if (value !== undefined) input[parameter.name] = value;
  }
  return input;
}

export async function parseValue(
  node: Host,
  parameter: Parameter<Host>,
  text: string,
  input: Input,
): Promise<Result<unknown>> {
  // Even where any text will do: as a name or a receipt, a secret would be logged and sent on.
  const secret = whySecret(text);
  if (secret) return refuse(secret);
  if (!parameter.parse) return ok(text);
  return namingPasted(await parameter.parse(text, node, input), text, parameter);
}

/** Whether a parameter that the line left out must be found in another way. */
function isWanted(command: Command, parameter: Parameter, given: Arguments): boolean {
  if (parameter.isRequired) return true;
  if (parameter.question === undefined) return false;
  const isGiven = (each: Parameter): boolean => given.texts.has(each.name);
  if (parameter.isOption && positionalsOf(command).some(isGiven)) return false;
  return given.isAlone || command.parameters.some((each) => each.isRequired && !isGiven(each));
}
