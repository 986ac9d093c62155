import { UserError } from "../../base/errors.js";
import { callCommand } from "../../commands/call.js";
import { Lab } from "../live/lab.js";
import { shown } from "../network-file/mistake.js";
import { automine, cheat, feerate, mine, reorg } from "./blocks.js";
import { env } from "./env.js";
import { LESSON_COMMANDS } from "./lessons.js";
import { delay, flaky } from "./link-faults.js";
import { balance, cut, heal, link } from "./links.js";
import { fail, hold, release } from "./lock-faults.js";
import { pause, resume } from "./pauses.js";
import { add, kill, remove, start, stop } from "./nodes.js";
import { graph, save, status } from "./overview.js";
import type { LabCommand } from "./parameters.js";
import { learned, pay, trace } from "./payments.js";
import { traffic } from "./traffic.js";

export const LAB_COMMANDS = [
  ...[pay, trace, learned, graph, status, env, add, link, balance, stop, kill, start, cut, heal],
  ...[delay, flaky, hold, release, pause, resume, fail, reorg, feerate, traffic],
  ...[mine, automine, remove, cheat, save],
  ...LESSON_COMMANDS,
] as readonly LabCommand<never>[] as readonly LabCommand[];

/** For a program: from named fields, as `callCommand` runs a node's. */
export function callLab(lab: Lab, name: string, fields?: unknown): Promise<unknown> {
  const command = LAB_COMMANDS.find((each) => each.name === name);
  if (!command) return Promise.reject(new UserError(`The lab has no command ${shown(name)}.`));
  return callCommand(lab, command, fields);
}
