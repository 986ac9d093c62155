#!/usr/bin/env node
import { Command } from "commander";
import { UserError } from "./base/errors.js";
import { runNode } from "./ui/run-node.js";

const program = new Command("amikopay")
  .description("A Bitcoin payment-channel node. Without a command, it runs a node with its prompt.")
  .option("--config <file>", "read the settings from this file, not from ./amikopay.conf")
  .showHelpAfterError("Run amikopay --help to see how it is called.")
  .action(async ({ config }: { config?: string }) => {
    process.exitCode = await runNode(config);
  });

try {
  await program.parseAsync();
} catch (error) {
  if (!(error instanceof UserError)) throw error;
  process.stderr.write(`Error: ${error.message}\n`);
  process.exitCode = 1;
}
