import { UserError } from "../../base/errors.js";
import { ok, refuse, type Result } from "../../base/result.js";
import { excerpt, printable } from "../../base/text.js";
import type { Tower } from "../../core/api/types.js";
import type { AmikoNode } from "../../node/amiko-node.js";
import { formatEndpoint } from "../../wire/endpoint.js";
import { unwrapPasted } from "../../wire/pasted/unwrap.js";
import type { Command } from "../command.js";

const KEY_DIGITS_MIN = 4;

const towersOf = (node: AmikoNode): Promise<Tower[]> =>
  node.read(({ state }) => state.towers.all());

async function parseTower(text: string, node: AmikoNode): Promise<Result<string>> {
  const typed = unwrapPasted(text).toLowerCase().replace(/@.*/, "");
  const [found, other] = (await towersOf(node)).filter(
    ({ key, endpoint }) =>
      (typed.length >= KEY_DIGITS_MIN && key.startsWith(typed)) ||
      formatEndpoint(endpoint).toLowerCase() === typed,
  );
  if (found && !other) return ok(found.key);
  return refuse(
    `${excerpt(text)} names ${found ? "several" : "none"} of your towers. To see them: towers`,
  );
}

export const removetower: Command<{ key: string }, { key: string; towersLeft: number }> = {
  name: "removetower",
  summary: "Stop sending penalties to a watchtower",
  group: "lightning",
  help: [
    "If the tower is connected, it deletes your penalties, unless this node has lost a channel's state and could not sign them again. Another tower can get them again. But what is " +
      "revoked while you have no tower at all can never be covered, so add the next one first.",
  ],
  examples: ["removetower 02a1b2", "removetower example.org:4321"],
  parameters: [
    {
      name: "key",
      placeholder: "KEY",
      isRequired: true,
      help: "The tower's key, the start of it, or its address.",
      question: "Tower to remove",
      takes: ["nodeAddress", "nodeKey"],
      async choices(node) {
        const towers = await towersOf(node);
        if (towers.length === 0) throw new UserError("No tower guards this node.");
        return towers.map(({ key, endpoint }) => ({
          label: `${key.slice(0, 8)}… at ${printable(formatEndpoint(endpoint))}`,
          text: key,
        }));
      },
      parse: parseTower,
    },
  ],
  run: (node, { key }) =>
    node.act((actions, { state }) => {
      actions.removeTower(key);
      return { key, towersLeft: state.towers.size };
    }),
  present: ({ key, towersLeft }) => ({
    lines: [`Tower ${key.slice(0, 8)}… is removed.`],
    hints: towersLeft === 0 ? ["No tower guards what is revoked from now on."] : [],
  }),
};
