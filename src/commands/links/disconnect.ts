import { quoted } from "../../base/text.js";
import type { Command } from "../command.js";
import { linkArgument } from "../parameters.js";

export const disconnect: Command<{ link: string }, { link: string; isRemoved: boolean }> = {
  name: "disconnect",
  summary: "End a link's connection, or remove an unused link",
  group: "node",
  help: [
    "A link without a channel or a dispute is removed, if it has never connected, or was made by " +
      "connect, here or there. Any other comes back by itself, since its channels need their peer.",
  ],
  examples: ["disconnect bob"],
  parameters: [
    linkArgument("Choose a link to disconnect (leave empty to abort)", "The link to disconnect."),
  ],

  run: (node, { link }) => node.act((actions) => ({ link, ...actions.disconnectLink(link) })),

  present: ({ link, isRemoved }) => ({
    lines: [
      `Link ${quoted(link)} is ${isRemoved ? "removed" : "disconnected, and comes back by itself"}.`,
    ],
  }),
};
