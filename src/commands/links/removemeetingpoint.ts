import { UserError } from "../../base/errors.js";
import { ok, refuse, type Result } from "../../base/result.js";
import { plural, quoted } from "../../base/text.js";
import { quotedMeetingPoints } from "../../core/api/queries/payments.js";
import type { AmikoNode } from "../../node/amiko-node.js";
import { parseMeetingPoint } from "../../wire/names.js";
import type { Command } from "../command.js";

const NONE_HOSTED = "This node hosts no meeting point, so there is none to remove.";

interface Removed {
  readonly ID: string;
  /** The meeting points that payers are still offered: hosted here, or named in the settings. */
  readonly left: number;
  readonly openRequests: number;
}

const hostedNames = (node: AmikoNode): Promise<string[]> =>
  node.read(({ state }) => state.meetingPoints.all().map(({ name }) => name));

/** By its name, or by the fullID that `list` shows. */
async function parseHosted(text: string, node: AmikoNode): Promise<Result<string>> {
  const named = parseMeetingPoint(text);
  if (!named.ok) return named;
  const { name, key = node.config.publicKey } = named.value;
  const hosted = await hostedNames(node);
  if (hosted.includes(name) && key === node.config.publicKey) return ok(name);
  if (node.config.externalMeetingPoints.some((each) => each.name === name)) {
    return refuse(
      `Another node hosts ${quoted(name)}. To stop using it, take it out of ` +
        `externalMeetingPoints in your settings, and start again.`,
    );
  }
  if (hosted.length === 0) return refuse(NONE_HOSTED);
  return refuse(`This node does not host that. It hosts ${hosted.map(quoted).join(", ")}.`);
}

export const removemeetingpoint: Command<{ name: string }, Removed> = {
  name: "removemeetingpoint",
  summary: "Stop hosting a meeting point",
  group: "node",
  help: [
    "Payments that have found their route finish. Your open requests stay, and are paid through " +
      "any other meeting point that you have. Nodes that name this one in their settings can no " +
      "longer be paid through it.",
  ],
  examples: ["removemeetingpoint shop"],
  parameters: [
    {
      name: "name",
      placeholder: "NAME",
      isRequired: true,
      help: "One that this node hosts.",
      question: "Choose a meeting point to remove (leave empty to abort)",
      async choices(node) {
        const hosted = await hostedNames(node);
        if (hosted.length === 0) throw new UserError(NONE_HOSTED);
        return hosted.map((name) => ({ label: name, text: name }));
      },
      parse: parseHosted,
    },
  ],
  run: (node, { name }) =>
    node.act((actions, { state, config }) => {
      actions.stopHosting(name);
      const openRequests = state.requests.all().filter(({ invoice }) => !invoice).length;
      return { ID: name, left: quotedMeetingPoints(state, config).length, openRequests };
    }),
  present({ ID, left, openRequests }) {
    const unpayable =
      openRequests > 0 ? `Your ${plural(openRequests, "open request")}` : "A request";
    return {
      lines: [`This node no longer hosts ${quoted(ID)}.`],
      hints:
        left > 0
          ? []
          : [`${unpayable} cannot be paid until you have another: makemeetingpoint NAME`],
    };
  },
};
