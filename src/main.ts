#!/usr/bin/env node
// Each command is imported when it runs, so that none slows down the start of another.
import { readFileSync } from "node:fs";
import { Command } from "commander";
import { UserError } from "./base/errors.js";
import { quoted } from "./base/text.js";

const { version } = JSON.parse(
  readFileSync(new URL("../package.json", import.meta.url), "utf8"),
) as { version: string };

const program = new Command("amikopay")
  .description("A Bitcoin payment-channel node. Without a command, it runs a node with its prompt.")
  .version(version, "-V, --version", "show the version")
  .option("--config <file>", "read the settings from this file, not from ./amikopay.conf")
  .helpCommand(true)
  .configureOutput({ outputError: (text, write) => write(text.replace(/^error:/, "Error:")) })
  .showHelpAfterError("Run amikopay --help to see how it is called.");

program
  .command("demo")
  .description("watch three local nodes link, pay and withdraw, with explanations")
  .option("--no-pause", "do not wait for Enter between the steps")
  .action(async ({ pause }: { pause: boolean }) => {
    if (program.opts().config !== undefined) {
      program.error("Error: The demo uses no settings file. Leave out --config.");
    }
    const { runDemo } = await import("./lab/demo/run-demo.js");
    await runDemo({ mayPause: pause });
  });

// This comes last, or the commands above would inherit the allowance.
program.allowExcessArguments().action(async ({ config }: { config?: string }) => {
  const [unknown] = program.args;
  if (unknown !== undefined) program.error(`Error: amikopay has no command ${quoted(unknown)}.`);
  const { runNode } = await import("./ui/run-node.js");
  process.exitCode = await runNode(config);
});

try {
  await program.parseAsync();
} catch (error) {
  if (!(error instanceof UserError)) throw error;
  process.stderr.write(`Error: ${error.message}\n`);
  process.exitCode = 1;
}
