import { quoted } from "../../base/text.js";
import { valueOrExplain } from "../../explanations/explain.js";
import { parseName } from "../../wire/names.js";
import type { Command } from "../command.js";

export const makemeetingpoint: Command<{ name: string }, { ID: string; fullID: string }> = {
  name: "makemeetingpoint",
  summary: "Host a meeting point, so that payments can find you",
  help: [
    "The payer and the payee each search for a way to the same meeting point, and the payment " +
      "takes the route where the two ways meet. The easiest is for the payee to host one.",
    "Other nodes can be paid through yours by naming it under externalMeetingPoints in their " +
      "settings: by its name, or by the fullID that list shows, which rules out impostors.",
  ],
  examples: ["makemeetingpoint MP_B"],
  parameters: [
    {
      name: "name",
      placeholder: "NAME",
      isRequired: true,
      help: "Any name that is unique on the network.",
      question: "Name of the meeting point",
      parse: (text) => parseName(text),
    },
  ],
  async run(node, { name }) {
    const { key } = await node.act((actions) => valueOrExplain(actions.hostMeetingPoint(name)));
    return { ID: name, fullID: `${name}#${key}` };
  },
  present: ({ ID }) => ({
    lines: [],
    hints: [`This node now hosts ${quoted(ID)}. To be paid: request 1500 Coffee`],
  }),
};
