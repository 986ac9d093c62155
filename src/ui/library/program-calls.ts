// What the node of a program and that of a plugin have in common.
import { isWildcard } from "../../adapters/config/addresses.js";
import { UserError } from "../../base/errors.js";
import { callCommand } from "../../commands/call.js";
import type { Command } from "../../commands/command.js";
import type { AmikoNode } from "../../node/amiko-node.js";
import type { Settings } from "../../node/settings.js";
import { formatEndpoint } from "../../wire/endpoint.js";
import { isRunning } from "../host.js";
import { AmikoError, published } from "./amiko-error.js";

export function apiUrlOf({ api }: Settings, port: number | undefined): string | undefined {
  if (!api || port === undefined) return undefined;
  return `http://${formatEndpoint({ host: isWildcard(api.host) ? "127.0.0.1" : api.host, port })}`;
}

export async function callForProgram(
  node: AmikoNode,
  command: Command,
  fields: unknown,
): Promise<unknown> {
  try {
    return await callCommand(node, command, fields);
  } catch (error) {
    // A program that took an interrupted payment for a refused one would pay again.
    if (error instanceof UserError && !(await isRunning(node))) {
      const next = "It may still take effect: check lookup, list and history after the next start.";
      throw new AmikoError(`${error.message} ${next}`, true);
    }
    throw published(error);
  }
}
