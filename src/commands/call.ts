// Runs a command for a program: from named fields, with no questions, and with yes for an answer.
import { UserError } from "../base/errors.js";
import { excerpt } from "../base/text.js";
import type { AmikoNode } from "../node/amiko-node.js";
import {
  isFlag,
  withoutFiles,
  type Command,
  type Dialogue,
  type Input,
  type Parameter,
} from "./command.js";
import { namingPasted } from "./pasted.js";

const FIELD_CHARACTERS_MAX = 8_192;

const WANTED = {
  text: "a string",
  amount: 'a whole number of satoshi, or a string such as "0.001 BTC"',
  duration: 'a whole number of seconds, or a string such as "15m"',
  rate: "a number of satoshi for each virtual byte",
};

export const UNATTENDED: Dialogue = {
  saysYes: true,
  confirm: () => Promise.resolve(true),
  remark: () => undefined,
  waitingFor: () => undefined,
};

export const fieldOf = (parameter: Parameter<unknown>): string => parameter.field ?? parameter.name;

/** The value as it would have been typed. */
function textOf(parameter: Parameter<unknown>, value: unknown): string {
  const wrong = (wanted: string): UserError =>
    new UserError(`The field "${fieldOf(parameter)}" must be ${wanted}. Nothing was done.`);
  const isWhole = Number.isSafeInteger(value) || typeof value === "bigint";
  if (parameter.type !== undefined && isWhole) return String(value);
  if (parameter.type === "rate" && typeof value === "number") return String(value);
  if (parameter.type === "count") throw wrong("a whole number");
  if (typeof value !== "string") throw wrong(WANTED[parameter.type ?? "text"]);
  const { charactersMax = FIELD_CHARACTERS_MAX } = parameter;
  if (value.length > charactersMax) throw wrong(`at most ${charactersMax} characters`);
  return value;
}

async function valueOf<On>(
  node: On,
  parameter: Parameter<On>,
  given: unknown,
  input: Input,
): Promise<unknown> {
  const field = fieldOf(parameter);
  if (isFlag(parameter)) {
    if (typeof (given ?? false) === "boolean") return given || undefined;
    throw new UserError(`The field "${field}" must be true or false. Nothing was done.`);
  }
  let text = given === undefined || given === null ? undefined : textOf(parameter, given);
  if (text === undefined && parameter.isRequired) {
    text = await parameter.implied?.(node, { ...input, yes: true });
    if (text === undefined)
      throw new UserError(
        `The field "${field}" is missing. Nothing was done. It is: ${parameter.help}`,
      );
  }
  if (text === undefined || !parameter.parse) return text;
  const value = namingPasted(await parameter.parse(text, node, input), text, parameter);
  if (value.ok) return value.value;
  throw new UserError(`The field "${field}" will not do. ${value.error}`, { code: value.code });
}

/** Resolves with the result as plain JSON. A refusal is a `UserError`. */
export async function callCommand<Out, On = AmikoNode>(
  node: On,
  command: Command<never, Out, On>,
  fields: unknown = {},
): Promise<Out> {
  if (typeof fields !== "object" || fields === null || Array.isArray(fields)) {
    throw new UserError(`"${command.name}" takes an object with named fields. Nothing was done.`);
  }
  const given = new Map(Object.entries(fields));
  const ofFiles = command.parameters.find((each) => each.isAboutFiles && given.has(fieldOf(each)));
  if (ofFiles) {
    throw new UserError(
      `The field "${fieldOf(ofFiles)}" works only at the prompt and on the command line, since it is ` +
        `about a file on the node's machine. Nothing was done. Leave it out.`,
    );
  }
  const known = withoutFiles(command).parameters.map(fieldOf);
  // A misspelt maxFee or externalId must not pass for a payment without one.
  const unknown = [...given.keys()].find((field) => !known.includes(field));
  if (unknown !== undefined) {
    const choice = known.length > 0 ? `It takes ${known.join(", ")}.` : "It takes none.";
    throw new UserError(
      `"${command.name}" has no field ${excerpt(unknown)}. Nothing was done. ${choice}`,
    );
  }

  const input: Input = {};
  for (const parameter of command.parameters) {
    const field = fieldOf(parameter);
    if (!given.has(field) && !parameter.isRequired) continue;
    const value = await valueOf(node, parameter, given.get(field), input);
    if (value !== undefined) input[parameter.name] = value;
  }
  return JSON.parse(JSON.stringify(await command.run(node, input as never, UNATTENDED))) as Out;
}
