// Tells the program's own commands from the node's, and declares those that are about a node.
import type { Command } from "commander";
import type { Completable } from "./client/complete.js";
import { refuseSecrets, type CommandLine } from "./command-line.js";

export const COMPLETE = "__complete";
const HELP_WORDS = ["help", "--help", "-h"];
const EXIT_STATUSES =
  "Exit status: 0 done, 1 refused or failed, 2 wrong usage, 3 no node reached,\n" +
  "4 pending or unknown: money may still move.";

const loadClient = (): Promise<typeof import("./client/client.js")> => import("./client/client.js");

export function addNodeCommands(program: Command, { configFile }: CommandLine): void {
  program
    .command("daemon")
    .description("run a node without a prompt")
    .option("--detach", "run it in the background, and return once it is ready")
    .action(async ({ detach }: { detach?: boolean }) => {
      if (detach) process.exitCode = await (await loadClient()).detachDaemon(configFile);
      else await (await import("../run-node.js")).runDaemon(configFile);
    });

  program
    .command("attach")
    .description("open a prompt on the node that runs in this folder")
    .action(async () => {
      process.exitCode = await (await import("./client/attach.js")).runAttach(configFile);
    });

  program
    .command("stop")
    .description("stop the node that runs in this folder")
    .option("--json", "print the result as one line of JSON")
    .action(async ({ json = false }: { json?: boolean }) => {
      process.exitCode = await (await loadClient()).runStop(configFile, json);
    });

  program
    .command("restore")
    .description("bring back a node from a backup, in a folder that has its key file")
    .argument("<file>", 'what "backup" or the automatic snapshot wrote')
    .action(async (file: string) => (await import("../run-node.js")).runRestore(file, configFile));

  const migrate = program.command("migrate");
  migrate
    .description("move a stopped node's state into PostgreSQL, or back into files")
    .addArgument(migrate.createArgument("<to>", "where to").choices(["database", "files"]))
    .action(async (to: "database" | "files") => {
      await (await import("../run-node.js")).runMigrate(configFile, to);
    });

  const completion = program.command("completion");
  completion
    .description("print a script that makes Tab work in bash or zsh")
    .addArgument(completion.createArgument("<shell>", "your shell").choices(["bash", "zsh"]))
    .addHelpText("after", `\nIn ~/.bashrc: eval "$(amikopay completion bash)". Likewise for zsh.`)
    .action(async (shell: "bash" | "zsh") => {
      console.log((await loadClient()).COMPLETION_SCRIPTS[shell]);
    });

  program
    .command(`${COMPLETE} <shell> <line> [replaced]`, { hidden: true })
    .action(async (shell: string, line: string, replaced: string = "") => {
      const { complete } = await loadClient();
      const own = ownCommands(program).map(completable);
      console.log(
        (await complete({ shell, line, replaced }, completable(program), own)).join("\n"),
      );
    });
}

/** Whatever is not the program's own is a command for the node. */
export async function runProgram(program: Command, line: CommandLine): Promise<void> {
  const [first = "", second] = line.words;
  const names = ownCommands(program).map((command) => command.name());
  const isOwn = (word: string): boolean => word === COMPLETE || names.includes(word);
  const isOwnHelp = first === "help" && (second === undefined || isOwn(second));

  if (!isOwn(first) && !isOwnHelp && !first.startsWith("-")) {
    process.exitCode = await (await loadClient()).runOneShot(line, names);
    return;
  }
  if (first !== COMPLETE) refuseSecrets(line.words);
  if (HELP_WORDS.includes(first)) {
    const list = (await import("./client/offline.js")).commandList(line.configFile).join("\n");
    program.addHelpText("after", `\n${list}\n\n${EXIT_STATUSES}`);
  }
  await program.parseAsync(line.words, { from: "user" });
}

/** Without those that only the program itself calls. */
function ownCommands(program: Command): Command[] {
  return program.commands.filter((command) => !command.name().startsWith("__"));
}

function completable(command: Command): Completable {
  const [argument] = command.registeredArguments;
  const takesFile = argument?.name() === "file";
  return {
    name: command.name(),
    options: [...command.options.flatMap(({ long }) => long ?? []), "--help"],
    optionValues: new Map(
      command.options
        .filter(({ required }) => required)
        .map(({ long, flags, argChoices = [] }) => [
          long,
          flags.endsWith("<file>") ? "files" : argChoices,
        ]),
    ),
    values: takesFile
      ? "files"
      : (argument?.argChoices ?? ownCommands(command).map((each) => each.name())),
  };
}
