import { valueOrThrow } from "../../base/errors.js";
import type { LabEnv } from "../../ui/library/types/lab.js";
import { envFileLines } from "../live/access/env-file.js";
import type { LabNode } from "../live/lab-node.js";
import { nodeArgument, type LabCommand } from "./parameters.js";

export const env: LabCommand<{ node: LabNode }, LabEnv> = {
  name: "env",
  summary: "Show the addresses and secrets by which an app reaches a node",
  group: "lab",
  help: [
    "For the HTTP API, lnd's gRPC and REST, and Nostr Wallet Connect. They stay the same when the node is stopped and started.",
    'In a shell: eval "$(amikopay lab env alice)". The same lines make a .env file.',
  ],
  examples: ["env alice", "env alice --json"],
  parameters: [nodeArgument("node", "The node to reach.", "Choose a node (leave empty to abort)")],
  async run(lab, { node }, { wantsText }) {
    const variables = await lab.envOf(node);
    if (wantsText) valueOrThrow(envFileLines({ ...variables }));
    return variables;
  },
  present(variables) {
    const lines = envFileLines({ ...variables });
    return { lines: lines.ok ? lines.value : [] };
  },
};
