import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { explaining } from "../../adapters/store/file-errors.js";
import type { AmikoNode } from "../../node/amiko-node.js";
import { Lab } from "../live/lab.js";
import { LiveSite } from "../live/live-site.js";
import { buildNetwork } from "../network-builder.js";

export const PEOPLE = ["Alice", "Bob", "Carol"] as const;
export type Person = (typeof PEOPLE)[number];

/** Each person's running node. */
export type Cast = Readonly<Record<Person, AmikoNode>>;

/** Everyone names a link after the person at its other end. */
export const linkTo = (peer: Person): string => peer.toLowerCase();

/** Runs the nodes as a lab in a temporary folder, and leaves nothing behind. The story links them. */
export async function withCast(play: (cast: Cast) => Promise<void>): Promise<void> {
  const parent = resolve(tmpdir());
  const root = explaining("write", parent, () => mkdtempSync(join(parent, "amikopay-demo-")));
  let lab: Lab | undefined;
  try {
    lab = await Lab.open({ folder: root, hasServices: false });
    const site = new LiveSite(lab);
    const nodes = PEOPLE.map((name) => ({ name, meetingPoints: [], externalMeetingPoints: [] }));
    await buildNetwork(site, { nodes, links: [] });
    await play(Object.fromEntries(PEOPLE.map((person) => [person, site.node(person)])) as Cast);
  } finally {
    await lab?.close();
    rmSync(root, { recursive: true, force: true, maxRetries: 3 });
  }
}
