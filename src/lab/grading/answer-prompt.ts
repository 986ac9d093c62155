// The lab's prompt as an answer gets it. An answer is a student's input on the teacher's machine, so
// it has only what is listed here: a new command, or a new option of an old one, stays out until
// someone has checked that it names no file and no host.
import { ok, refuse, type Result } from "../../base/result.js";
import { readArguments } from "../../ui/arguments.js";
import type { Addressed, Host, HostCommand } from "../../ui/host.js";
import { splitWords } from "../../ui/repl/words.js";
import type { Word } from "../../ui/word.js";
import { directoryOf, labCommands } from "../commands/directory.js";
import type { Lab } from "../live/lab.js";
import { NODES_ADDED_MAX } from "./limits.js";

/** By command, its parameters. */
type Permitted = Readonly<Record<string, readonly string[]>>;

/** Not `automine` and `traffic`: what they do depends on the clock, and a mark must not. */
export const OF_THE_LAB: Permitted = {
  pay: [
    ...["from", "to", "amount", "invoice", "keysend", "offer", "trampoline"],
    ...["link", "inLink", "maxFee", "yes"],
  ],
  trace: ["number"],
  learned: ["number", "other"],
  graph: ["format"],
  status: [],
  add: ["name"],
  remove: ["node"],
  link: ["from", "to", "amount", "push", "type"],
  balance: ["from", "to"],
  stop: ["node"],
  kill: ["node", "at"],
  start: ["node"],
  cut: ["from", "to"],
  heal: ["from", "to"],
  delay: ["from", "to", "time"],
  flaky: ["from", "to", "share"],
  hold: ["node"],
  release: ["node", "fail"],
  pause: ["what"],
  resume: ["what"],
  fail: ["node", "off", "with", "times"],
  mine: ["blocks"],
  reorg: ["blocks"],
  feerate: ["rate"],
  cheat: ["node", "victim"],
};

/** Not `pay`, `makelink` and `connect`, which dial the host that they are given. */
export const OF_A_NODE: Permitted = {
  deposit: ["link", "amountSat", "type", "push", "maxFee", "feeRate", "public", "private"],
  withdraw: ["link", "channel", "feeRate", "force", "riskOldState"],
  trust: ["link", "amountSat"],
  setfee: ["link", "base", "ppm"],
  rename: ["link", "name"],
  disconnect: ["link"],
  removelink: ["link"],
  makemeetingpoint: ["name"],
  removemeetingpoint: ["name"],
  keysend: ["node", "amountSat", "link", "maxFee", "maxDelay", "externalId"],
  findroute: ["to", "amountSat", "link", "maxFee", "maxDelay"],
  request: ["amountSat", "receipt", "link", "expiry", "externalId"],
  createinvoice: ["amountSat", "description", "expiry", "externalId"],
  requests: [],
  lookup: ["id", "type"],
  links: [],
  list: ["link"],
  getbalance: [],
  graph: [],
  history: ["count", "since", "until", "link", "to", "type", "search"],
  mine: ["blocks"],
  help: ["command"],
};

export const isPermitted = (name: string): boolean =>
  Object.hasOwn(OF_THE_LAB, name) || Object.hasOwn(OF_A_NODE, name);

function narrowed(commands: readonly HostCommand[], permitted: Permitted): HostCommand[] {
  return commands
    .filter(({ name }) => Object.hasOwn(permitted, name))
    .map((command) => ({
      ...command,
      parameters: command.parameters.filter(({ name }) => permitted[command.name]!.includes(name)),
    }));
}

function whyNotInAnswers(name: string): string {
  const instead =
    name === "pay"
      ? "Those work only in the lab that made them. Pay by name: alice pay carol 5000"
      : ["makelink", "connect"].includes(name)
        ? "Link by name: link alice carol"
        : "Leave it out.";
  return `An answer cannot use ${name === "pay" ? "pay with a URL or an invoice" : name}. ${instead}`;
}

export class AnswerPrompt {
  /** What lines are typed at. */
  readonly host: Host;
  readonly commands = narrowed(labCommands(), OF_THE_LAB);
  private readonly directory;
  private nodesAdded = 0;

  constructor(private readonly lab: Lab) {
    this.directory = directoryOf(lab);
    this.host = {
      directory: { ...this.directory, route: (words) => this.route(words) },
      stopped: lab.stopped,
      onNews: () => () => undefined,
      read: (query) => lab.read(query),
    };
  }

  /** Whether the line is in the form of a command, permitted or not. It runs nothing. */
  readonly isCommand = (line: string): boolean => {
    const words = splitWords(line);
    const addressed = words.ok ? this.addressee(words.value) : words;
    if (!addressed.ok) return false;
    const [name, ...rest] = addressed.value.words;
    // In small letters only, or the heading "Balance" would even out the channels.
    const command = addressed.value.commands.find((each) => each.name === name?.text);
    return command !== undefined && readArguments(command, rest).ok;
  };

  /** The lab's own directory refuses what the open task's `allow` leaves out. */
  private addressee(words: readonly Word[]): Result<Addressed> {
    return this.directory.route(words) ?? ok({ host: this.lab, commands: labCommands(), words });
  }

  private route(typed: readonly Word[]): Result<Addressed> | undefined {
    if (typed.length === 0 || typed[0]!.text.toLowerCase() === "help") return undefined;
    const addressed = this.addressee(typed);
    if (!addressed.ok) return addressed;
    const { host, commands, words } = addressed.value;
    const usable = narrowed(commands, host === this.lab ? OF_THE_LAB : OF_A_NODE);
    const name = words[0]?.text.toLowerCase() ?? "";
    const isIn = (list: readonly HostCommand[]): boolean => list.some((each) => each.name === name);
    if (isIn(commands) && !isIn(usable)) return refuse(whyNotInAnswers(name));

    if (name === "add" && ++this.nodesAdded > NODES_ADDED_MAX)
      return refuse(`An answer may add at most ${NODES_ADDED_MAX} nodes. Do with those.`);
    return ok({ host, commands: usable, words });
  }
}
