#!/usr/bin/env node
// Each command is imported when it runs, so that none slows down the start of another.
import { readFileSync } from "node:fs";
import type { Command, Option } from "commander";
import { UserError } from "./base/errors.js";
import type { SimArguments } from "./lab/sim/run-sim.js";
import { readCommandLine, type CommandLine } from "./ui/cli/command-line.js";
import { EXIT, statusOf } from "./ui/cli/exit-status.js";
import { addNodeCommands, COMPLETE, runProgram } from "./ui/cli/program.js";

/** A reader such as `head` may leave before the end. */
function allowEarlyReader(): void {
  process.stdout.on("error", (error: NodeJS.ErrnoException) => {
    if (error.code !== "EPIPE") throw error;
  });
}

async function defineProgram(line: CommandLine): Promise<Command> {
  const { Command, Option } = await import("commander");
  const { version } = JSON.parse(
    readFileSync(new URL("../package.json", import.meta.url), "utf8"),
  ) as { version: string };

  const program = new Command("amikopay")
    .description(
      "A Bitcoin payment-channel node. Without a command, it runs a node with its prompt.",
    )
    .version(version, "-V, --version", "show the version")
    .option("--config <file>", "read the settings from this file, not from ./amikopay.conf")
    .helpCommand("help [command]", "explain a command")
    .configureOutput({ outputError: (text, write) => write(text.replace(/^error:/, "Error:")) })
    .showHelpAfterError("Run amikopay --help to see how it is called.")
    .exitOverride(({ exitCode }) => process.exit(exitCode === 0 ? EXIT.ok : EXIT.usage));

  addNodeCommands(program, line);

  program
    .command("demo")
    .description("watch three local nodes link, pay and withdraw, with explanations")
    .option("--no-pause", "do not wait for Enter between the steps")
    .action(async ({ pause }: { pause: boolean }) => {
      if (line.configFile !== undefined) {
        program.error("Error: The demo uses no settings file. Leave out --config.");
      }
      const { runDemo } = await import("./lab/demo/run-demo.js");
      await runDemo({ mayPause: pause });
    });

  // For help and Tab alone: the simulator checks the value, and explains a mistake better.
  const offering = (flags: string, description: string, argChoices: string[]): Option =>
    Object.assign(new Option(flags, description), { argChoices });
  program
    .command("sim")
    .description("run a network file on virtual time, and report on its payments")
    .argument("[file]", "the network, in JSON or YAML")
    .option("--seed <number>", "decides all that is random; the same seed gives the same run")
    .option("--seeds <first-last>", "run once for each of these seeds, such as 1-20, on all cores")
    .addOption(
      offering("--by <methods>", "run once for each, with commas between", [
        "request",
        "invoice",
        "keysend",
        "offer",
        "trampoline",
      ]).argParser((more, earlier?: string) => (earlier ? `${earlier},${more}` : more)),
    )
    .option("--jobs <number>", "make at most this many runs at once")
    .option("--faults", "add delays, disconnects, crashes and overlapping payments")
    .option("--json", "print each run's result as one line of JSON")
    .option("--csv <file>", "write a row for each payment, seed and method")
    .option("--report <file>", "write a page of plots, such as report.html")
    .option("--force", "replace the files of --csv and --report")
    .option("--trace", "show every message and fault on stderr")
    .option("--generate <nodes>", "write a network of this many nodes, and run nothing")
    .addOption(
      offering("--type <type>", "with --generate: its channels, by default iou", [
        "iou",
        "lightning",
      ]),
    )
    .option("--fees", "with --generate: each end of a link asks a fee of its own")
    .action(async (file: string | undefined, options: SimArguments) => {
      if (line.configFile !== undefined) {
        program.error("Error: The simulator uses no settings file. Leave out --config.");
      }
      allowEarlyReader();
      const { runSim } = await import("./lab/sim/run-sim.js");
      process.exitCode = await runSim({ file, ...options }, process);
    });

  program
    .command("import")
    .description("write a network file from a graph of lnd, Core Lightning, SimLN or Polar")
    .argument("<file>", "describegraph, listchannels, SimLN's file, or Polar's export")
    .option("--sample <nodes>", "keep a connected part with this many nodes")
    .option("--seed <number>", "decides the sample; the same seed gives the same one")
    .action(async (file: string, options: { sample?: string; seed?: string }) => {
      if (line.configFile !== undefined) {
        program.error("Error: import uses no settings file. Leave out --config.");
      }
      allowEarlyReader();
      const { runImport } = await import("./lab/import/run-import.js");
      await runImport({ file, ...options }, process);
    });

  const lab = program
    .command("lab")
    .description("run a network of real nodes, with a web view and lessons")
    .helpCommand(false);
  if (["lab", "help", COMPLETE].includes(line.words[0]!)) {
    (await import("./lab/cli/lab-program.js")).addLabCommands(lab);
  }

  return program;
}

try {
  const line = readCommandLine(process.argv.slice(2));
  if (line.words.length === 0) {
    const { runNode } = await import("./ui/run-node.js");
    process.exitCode = await runNode(line.configFile);
  } else {
    await runProgram(await defineProgram(line), line);
  }
} catch (error) {
  if (!(error instanceof UserError)) throw error;
  process.stderr.write(`Error: ${error.message}\n`);
  process.exitCode = statusOf(error);
}
