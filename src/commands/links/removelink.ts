import { plural, quoted } from "../../base/text.js";
import { whyNotRemove } from "../../core/api/queries/link-removal.js";
import { errorOfFailure } from "../../explanations/explain.js";
import { ARE_YOU_SURE, type Command } from "../command.js";
import { readNewBlocks } from "../new-blocks.js";
import { chosenLink, linkArgument } from "../parameters.js";

const NOT_REMOVED = { before: "The link was not removed." };

interface Removed {
  readonly link: string;
  /** False if the user said no. */
  readonly isRemoved: boolean;
  /** The open requests that could be paid over this link only. */
  readonly cancelledRequests: number;
  /** The peer has its own end of the link, and keeps calling until it removes that. */
  readonly hadPeer: boolean;
}

export const removelink: Command<{ link: string }, Removed> = {
  name: "removelink",
  summary: "Remove a link that holds no money",
  group: "node",
  help: [
    "A link with a channel or a lock is not removed: withdraw first. Its history stays, and its " +
      "URL stops working. The backup that you keep for its peer is deleted. You are asked only if " +
      "open requests would be cancelled with it.",
  ],
  examples: ["removelink bob"],
  parameters: [
    linkArgument("Choose a link to remove (leave empty to abort)", "The link to remove."),
  ],
  confirms: true,
  async run(node, { link }, dialogue) {
    await readNewBlocks(node);
    const bound = await node.read(({ state }) => {
      const objection = whyNotRemove(state, chosenLink(state, link));
      if (objection) throw errorOfFailure(objection, NOT_REMOVED);
      return state.requests.all().filter((request) => request.link === link).length;
    });
    const details = [
      `This cancels ${plural(bound, "open request")} that only this link can be paid over.`,
    ];
    if (bound > 0 && !(await dialogue.confirm(ARE_YOU_SURE, details)))
      return { link, isRemoved: false, cancelledRequests: 0, hadPeer: true };

    // This holds back the news that the link is down.
    return node.reporting(link, () =>
      node.act((actions, { state }) => {
        const { hasConnected: hadPeer } = chosenLink(state, link);
        const requestsBefore = state.requests.size;
        const refusal = actions.removeSettledLink(link);
        if (refusal) throw errorOfFailure(refusal, NOT_REMOVED);
        return {
          link,
          isRemoved: true,
          cancelledRequests: requestsBefore - state.requests.size,
          hadPeer,
        };
      }),
    );
  },
  present({ link, isRemoved, cancelledRequests, hadPeer }) {
    if (!isRemoved) return { lines: [], hints: [NOT_REMOVED.before] };
    const requests =
      cancelledRequests > 0 ? `, with ${plural(cancelledRequests, "open request")}` : "";
    return {
      lines: [`Link ${quoted(link)} is removed${requests}.`],
      hints: hadPeer ? ["Its history stays. The peer can remove its own end."] : [],
    };
  },
};
