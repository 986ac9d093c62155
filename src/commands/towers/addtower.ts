import { UserError } from "../../base/errors.js";
import { printable } from "../../base/text.js";
import type { Actions } from "../../core/api/actions/actions.js";
import type { ApiView } from "../../core/api/queries/view.js";
import type { Tower } from "../../core/api/types.js";
import { formatEndpoint } from "../../wire/endpoint.js";
import { parseNodeAddress, type NodeAddress } from "../../wire/node-address.js";
import type { Command } from "../command.js";
import { describeTower, hintsFor, towerView, type TowerView } from "./tower-view.js";

const TOWERS_MAX = 4;
/** The call has timeouts of its own, so this only has to outlast them. */
const CALL_WAIT_MS = 75_000;
const CATCH_UP_WAIT_MS = 5_000;

/** Gives the tower as it was before, if it was there. */
function add(actions: Actions, { state, config }: ApiView, tower: Tower): Tower | undefined {
  const before = state.towers.get(tower.key);
  if (tower.key === config.publicKey)
    throw new UserError(
      "That is this node's own key. A tower is another node, which stays on while this one is off.",
    );
  if (!before && state.towers.size >= TOWERS_MAX)
    throw new UserError(`A node has at most ${TOWERS_MAX} towers. Remove one first: removetower`);
  if (!state.chain)
    throw new UserError("This node has not reached its chain yet. Try again once it has.");
  actions.addTower(tower);
  return before;
}

export const addtower: Command<{ address: NodeAddress }, TowerView> = {
  name: "addtower",
  summary: "Have a watchtower punish cheats while this node is off",
  group: "lightning",
  help: [
    "From now on the tower gets a sealed penalty for each commitment that a peer revokes on a " +
      "Lightning channel. It can open one only if that commitment is published, and the coins can only go to your wallet.",
    "A tower is an Amiko Pay node with [tower] serve = yes. Add one before you deposit: what was " +
      "revoked while you had no tower cannot be covered. A tower that you have already gets the new address, if that works.",
  ],
  examples: ["addtower 02a1b2…@example.org:4321"],
  parameters: [
    {
      name: "address",
      placeholder: "KEY@HOST:PORT",
      isRequired: true,
      help: "The tower's key and address, which towers shows there.",
      question: "Address of the tower (KEY@HOST:PORT)",
      takes: ["nodeAddress", "nodeKey"],
      parse: parseNodeAddress,
    },
  ],

  async run(node, { address }, dialogue) {
    const { key, endpoint } = address;
    dialogue.waitingFor("the tower");
    const before = await node.act((actions, view) => add(actions, view, address));
    const status = await node.until((state) => state.towerStatuses.get(key), CALL_WAIT_MS);
    if (!status?.isConnected) {
      await node.act((actions) => (before ? actions.addTower(before) : actions.removeTower(key)));
      throw new UserError(
        `Could not use ${formatEndpoint(endpoint)} as a tower: ${printable(status?.problem ?? "it did not answer")}. ` +
          "Nothing was changed. Check the key and the address, and that the tower runs on the same chain.",
      );
    }
    await node.until((state) => {
      const { behind, problem } = towerView(state, address);
      return behind === 0 || problem !== undefined || undefined;
    }, CATCH_UP_WAIT_MS);
    return node.read(({ state }) => towerView(state, address));
  },

  present: (tower) => ({ lines: describeTower(tower), hints: hintsFor([tower]) }),
};
