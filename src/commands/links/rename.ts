import { quoted } from "../../base/text.js";
import { errorOfFailure } from "../../explanations/explain.js";
import type { Command } from "../command.js";
import { chosenLink, linkArgument } from "../parameters.js";
import { parseNewName } from "./new-name.js";

export const rename: Command<{ link: string; name: string }, { link: string; formerName: string }> =
  {
    name: "rename",
    summary: "Give a link another name",
    group: "node",
    help: [
      "The name is yours alone: the link stays connected, its URL and its payments go on working, " +
        "and the peer has nothing to do. history shows the new name, for earlier payments too. " +
        "The rows that payments.log has already keep the old one.",
    ],
    examples: ["rename bbo bob"],
    parameters: [
      linkArgument("Choose a link to rename (leave empty to abort)", "The link to rename."),
      {
        name: "name",
        placeholder: "NAME",
        isRequired: true,
        help: "What you want to call it.",
        question: "New name of the link",
        parse: parseNewName,
      },
    ],
    run: (node, { link, name }) =>
      node.act((actions, { state }) => {
        const refusal = actions.renameLink(chosenLink(state, link).name, name);
        if (refusal) throw errorOfFailure(refusal);
        return { link: name, formerName: link };
      }),
    present: ({ link, formerName }) => ({
      lines: [`Link ${quoted(formerName)} is now ${quoted(link)}.`],
    }),
  };
