import { mkdirSync, mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { variableOf } from "../../adapters/config/keys.js";
import { loadSettings } from "../../adapters/config/load-settings.js";
import { explaining } from "../../adapters/store/file-errors.js";
import { startNode } from "../../app/start-node.js";
import type { AmikoNode } from "../../node/amiko-node.js";

export const PEOPLE = ["Alice", "Bob", "Carol"] as const;
export type Person = (typeof PEOPLE)[number];

/** Each person's running node. */
export type Cast = Readonly<Record<Person, AmikoNode>>;

/** Everyone names a link after the person at its other end. */
export const linkTo = (peer: Person): string => peer.toLowerCase();

async function startNodeOf(person: Person, root: string): Promise<AmikoNode> {
  const folder = join(root, person);
  explaining("create", folder, () => mkdirSync(folder));
  // The user's own variables could name their real state file or their bitcoind.
  const env = {
    [variableOf("name")]: person,
    [variableOf("listenPort")]: "0",
    [variableOf("dummyChain")]: join(root, "dummy.chain"),
  };
  return (await startNode(loadSettings({ folder, env }).settings)).node;
}

/** Runs the nodes in a temporary folder, on a chain of their own, and leaves nothing behind. */
export async function withCast(play: (cast: Cast) => Promise<void>): Promise<void> {
  const parent = resolve(tmpdir());
  const root = explaining("write", parent, () => mkdtempSync(join(parent, "amikopay-demo-")));
  const nodes = new Map<Person, AmikoNode>();
  try {
    for (const person of PEOPLE) nodes.set(person, await startNodeOf(person, root));
    await play(Object.fromEntries(nodes) as Cast);
  } finally {
    await Promise.allSettled([...nodes.values()].map((node) => node.stop()));
    rmSync(root, { recursive: true, force: true, maxRetries: 3 });
  }
}
