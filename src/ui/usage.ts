import type { Command, Parameter } from "../commands/command.js";

export const YES_OPTION: Parameter = {
  name: "yes",
  isOption: true,
  help: "Answers the confirmation with yes.",
};

export const JSON_OPTION: Parameter = {
  name: "json",
  isOption: true,
  help: "Prints the result as one line of JSON.",
};

export const HELP_OPTION: Parameter = {
  name: "help",
  isOption: true,
  help: "Explains the command, and does not run it.",
};

/** As in commands/, none of which a one-shot command may load. */
export function isFlag(parameter: Parameter): boolean {
  return parameter.isOption === true && parameter.placeholder === undefined;
}

/** `maxFee` is `--max-fee`. */
export function optionName(option: Parameter): string {
  return `--${option.name.replace(/[A-Z]/g, (capital) => `-${capital.toLowerCase()}`)}`;
}

/** `SATOSHI`, `--link LINK` or `--force`. */
export function syntaxOf(parameter: Parameter): string {
  if (!parameter.isOption) return parameter.placeholder ?? parameter.name.toUpperCase();
  return [optionName(parameter), parameter.placeholder].filter(Boolean).join(" ");
}

export function positionalsOf(command: Command): Parameter[] {
  return command.parameters.filter((parameter) => !parameter.isOption);
}

/** What is particular to a command, in the order of its usage line. */
export function listedParameters(command: Command): Parameter[] {
  return [
    ...positionalsOf(command),
    ...command.parameters.filter((parameter) => parameter.isOption),
    ...(command.confirms ? [YES_OPTION] : []),
  ];
}

/** Every option that a command accepts. */
export function optionsOf(command: Command): Parameter[] {
  const own = listedParameters(command).filter((parameter) => parameter.isOption);
  return [...own, JSON_OPTION, HELP_OPTION];
}

/** All is in brackets, because whatever the line leaves out is asked for. */
export function usageOf(command: Command): string {
  const parts = listedParameters(command).map((parameter) => `[${syntaxOf(parameter)}]`);
  return [command.name, ...parts].join(" ");
}
