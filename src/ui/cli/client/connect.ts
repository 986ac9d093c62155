// Finds the node that the settings name, and makes sure that it is the one.
import { existsSync } from "node:fs";
import { connect } from "node:net";
import { dirname } from "node:path";
import { setTimeout as delay } from "node:timers/promises";
import { loadSettings } from "../../../adapters/config/load-settings.js";
import { errorCode, explaining } from "../../../adapters/store/file-errors.js";
import { controlFileOf, followLinks, lockFileOf } from "../../../adapters/store/paths.js";
import { quoted } from "../../../base/text.js";
import { callOf } from "../command-line.js";
import { Channel } from "../control/channel.js";
import { readContact } from "../control/control-file.js";
import {
  CLIENTS_MAX,
  HANDSHAKE_MS,
  isToClient,
  PROTOCOL_VERSION,
  REPLY_BYTES_MAX,
  type ToClient,
  type ToNode,
} from "../control/protocol.js";
import { EXIT, ExitError } from "../exit-status.js";

/** After `amikopay daemon &`, the node may not have touched its folder yet. */
const UNSEEN_START_MS = 1_000;
const SEEN_START_MS = 15_000;
const RETRY_MS = 25;

export type NodeChannel = Channel<ToClient, ToNode>;

export interface Target {
  readonly stateFile: string;
  readonly configFile: string | undefined;
}

export function findTarget(configFile: string | undefined): Target {
  const { state } = loadSettings({ folder: process.cwd(), configFile, env: process.env }).settings
    .files;
  return { stateFile: explaining("read", state, () => followLinks(state)), configFile };
}

/** Resolves with nothing if no node runs there. */
export async function tryNode(
  { stateFile }: Target,
  patienceMs = HANDSHAKE_MS,
): Promise<NodeChannel | undefined> {
  const contact = readContact(stateFile);
  if (!contact) return undefined;
  const socket = connect(contact.address);
  const node: NodeChannel = new Channel(socket, { bytesMax: REPLY_BYTES_MAX, isValid: isToClient });
  let isSilent = false;
  const deadline = setTimeout(() => {
    isSilent = true;
    node.close();
  }, patienceMs);
  let reply = await node.next();
  if (reply?.kind === "ready") {
    node.send({ kind: "hello", token: contact.token });
    reply = await node.next();
  }
  clearTimeout(deadline);

  const isNode = reply?.kind === "welcome" && reply.proof === contact.proof;
  if (isNode && contact.version === PROTOCOL_VERSION) return node;
  node.close();
  const which = `The node (process ${contact.pid})`;
  if (isNode) {
    throw unreachable(`${which} is another version of Amiko Pay. End it, and start it again.`);
  }
  if (isSilent) throw unreachable(`${which} does not answer. If it is suspended, resume it.`);
  if (reply?.kind === "full") {
    throw unreachable(`${which} already has ${CLIENTS_MAX} clients. Try again when one has left.`);
  }
  if (errorCode(socket.errored) === "EACCES") {
    throw unreachable(`${which} belongs to another user. Run the command as that user.`);
  }
  return undefined;
}

/** Gives a node that is starting the time to do so. */
export async function awaitNode(target: Target): Promise<NodeChannel> {
  const startMs = performance.now();
  for (;;) {
    const node = await tryNode(target);
    if (node) return node;
    const patienceMs = seemsToBeStarting(target) ? SEEN_START_MS : UNSEEN_START_MS;
    if (performance.now() - startMs > patienceMs) throw unreachable(whyNoNode(target));
    await delay(RETRY_MS);
  }
}

/**
 * Judged by the files alone: testing the lock could make a node that is about to take it give up.
 */
function seemsToBeStarting({ stateFile }: Target): boolean {
  return existsSync(lockFileOf(stateFile)) && !existsSync(controlFileOf(stateFile));
}

function whyNoNode(target: Target): string {
  const folder = quoted(dirname(target.stateFile));
  const start = callOf("daemon --detach", target.configFile);
  if (seemsToBeStarting(target)) {
    return `The node in ${folder} has not finished starting. See its debug.log, and if it has ended, start it with ${start}.`;
  }
  const contact = readContact(target.stateFile);
  if (contact) {
    return `The node in ${folder} cannot be reached. If process ${contact.pid} has ended, start it again with ${start}. If not, its socket ${quoted(contact.address)} is removed or hidden from here.`;
  }
  return `No node is running in ${folder}. Start one with ${start}, or go to the folder of one.`;
}

function unreachable(reason: string): ExitError {
  return new ExitError(EXIT.noNode, `${reason} Nothing was done.`);
}
