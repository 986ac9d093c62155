// What `[lightning] privacy` means for a node that has run without it.
import { UserError } from "../base/errors.js";
import { asTyped, quoted } from "../base/text.js";
import { isClosing } from "../core/api/queries/channels.js";
import type { StateView } from "../core/api/types.js";

const LINKS_NAMED_MAX = 5;

function named(links: readonly string[]): string {
  const more = links.length - LINKS_NAMED_MAX;
  const first = links.slice(0, LINKS_NAMED_MAX).map(quoted).join(", ");
  return more > 0 ? `${first} and ${more} more` : first;
}

/** Throws if the node does something for which its key must be known. */
export function checkPrivacy(state: StateView, servesAsTower?: boolean): void {
  if (servesAsTower) {
    throw new UserError(
      "[lightning] privacy and [tower] serve are both on, but a tower's clients call it by its " +
        "own key. Turn one of them off. A private node can still use a tower, with addtower.",
    );
  }
  refusePublicChannels(state);
}

function refusePublicChannels(state: StateView): void {
  const open = state.channels
    .all()
    .filter((channel) => channel.kind === "lightning" && channel.isPublic && !isClosing(channel));
  const links = [...new Set(open.map(({ link }) => link))];
  if (links.length === 0) return;
  throw new UserError(
    `[lightning] privacy is on, but this node has a public channel on ${named(links)}, which ` +
      `announces its key to everyone. Nothing has changed. Start it with privacy = no, and ` +
      `close each such channel first: withdraw ${asTyped(links[0]!)}`,
  );
}

export function privacyNotices(state: StateView): string[] {
  const known = state.links.all().filter(({ ownKey }) => !ownKey);
  if (known.length === 0) return [];
  return [
    `[lightning] privacy does not cover ${named(known.map(({ name }) => name))}: a link that was ` +
      `made without it goes on under this node's own key. To change that, withdraw its ` +
      `channels, remove it with removelink, and make it again.`,
  ];
}
