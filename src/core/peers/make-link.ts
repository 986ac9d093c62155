import { pick } from "../../base/pick.js";
import { ok, refuse, type Result } from "../../base/result.js";
import { ZERO_MSAT } from "../../bitcoin/amount.js";
import type { NodeKey } from "../../bitcoin/ids.js";
import { URL_SECRET_BYTES, type AmikoUrl } from "../../wire/urls.js";
import { lastingNameOf, linkByLastingName } from "../kernel/lasting-names.js";
import type { StateView } from "../kernel/state.js";
import type { Step, View } from "../kernel/step.js";
import { NEW_LINK_STATUS } from "../records/memory/connection.js";
import type { OrderRefusal } from "../records/memory/failure.js";
import type { Link } from "../records/schemas/link.js";
import { hangUp } from "./connections.js";
import { allowsBareUrls } from "./link.js";
import { ownKeyForNewLink } from "./masks.js";
import { dialLink } from "./redial.js";

const LINKS_MAX = 10_000;
export const REMOVED_LINKS_KEPT_MAX = 1_000;
/** So many characters fit a name's bytes, with room for a number. */
const STEM_CHARACTERS_MAX = 14;

export function whyNotBareUrl(state: StateView, url: AmikoUrl): OrderRefusal | undefined {
  return url.access || allowsBareUrls(state) ? undefined : { code: "url-incomplete" };
}

export function whyNotLinkName(state: StateView, name: string): OrderRefusal | undefined {
  const link = state.links.get(name);
  return link && { code: "link-name-taken", link: name, isUnused: isUnused(link) };
}

/** As after a mistyped URL, or when both sides have made a link without one. */
export function isUnused({ hasConnected, channelIds }: Link): boolean {
  return !hasConnected && channelIds.length === 0;
}

export function whyNotNewLink(state: StateView, name?: string): OrderRefusal | undefined {
  if (state.links.size >= LINKS_MAX) return { code: "too-many-links", limit: LINKS_MAX };
  return name === undefined ? undefined : whyNotLinkName(state, name);
}

export function freeLinkName(state: StateView, wanted: string): string {
  let name = wanted;
  for (let number = 2; state.links.get(name); number += 1) name = `${wanted}-${number}`;
  return name;
}

export function whyNotLinkTo(
  view: View,
  key: NodeKey,
  remoteName: string,
): OrderRefusal | undefined {
  if (key === view.config.publicKey) return { code: "own-url" };
  const twin = view.state.links
    .all()
    .find((link) => link.peerKey === key && link.remote?.name === remoteName);
  return twin && { code: "url-linked-already", link: twin.name };
}

/** A mask is derived from the peer's key, so that the key file and the peer's address bring it back. */
function whyNoMask({ config }: View, url?: AmikoUrl): OrderRefusal | undefined {
  if (!config.isPrivate || url?.access) return undefined;
  return { code: url ? "private-needs-whole-url" : "private-gives-no-url" };
}

export function makeLink(step: Step, name: string, url?: AmikoUrl): Result<Link, OrderRefusal> {
  const { state } = step;
  const objection =
    whyNotNewLink(state, name) ??
    whyNoMask(step, url) ??
    (url && whyNotBareUrl(state, url)) ??
    (url?.access && whyNotLinkTo(step, url.access.key, url.name));
  if (objection) return refuse(objection);

  const link = addLink(step, {
    name,
    peerKey: url?.access?.key,
    ownKey: url?.access && ownKeyForNewLink(step.config, url.access.key),
    remote: url && { name: url.name, endpoint: url.endpoint, secret: url.access?.secret },
  });
  dialLink(step, name);
  return ok(link);
}

/** Gives a link that is about to be added a lasting name of its own: `wanted`, if that is free. */
export function claimLastingName(
  { state }: Step,
  name: string,
  wanted = name,
): Pick<Link, "lastingName"> {
  const stem = [...wanted].slice(0, STEM_CHARACTERS_MAX).join("");
  let lastingName = wanted;
  const isTaken = (): boolean =>
    !!state.linkNames.get(lastingName) || !!linkByLastingName(state, lastingName);
  for (let number = 2; isTaken(); number += 1) lastingName = `${stem}-${number}`;
  if (lastingName === name) return { lastingName: undefined };
  state.linkNames.put(lastingName, { lastingName, name });
  return { lastingName };
}

export function addLink(step: Step, fields: Partial<Link> & Pick<Link, "name">): Link {
  step.state.linkStatuses.put(fields.name, NEW_LINK_STATUS);
  return step.state.links.put(fields.name, {
    ...claimLastingName(step, fields.name),
    secret: step.random(URL_SECRET_BYTES),
    hasConnected: false,
    channelIds: [],
    nextChannelIndex: 0,
    closedChannels: [],
    disputedMsat: ZERO_MSAT,
    ...fields,
  });
}

/** For a link that is down, and has no channel that its peer knows of. */
export function removeLink(step: Step, name: string): void {
  const { links, linkNames, linkStatuses, neighbours, peerBlobs, unwrittenBlobs } = step.state;
  const link = links.require(name);
  const { dialId } = linkStatuses.require(name);
  if (dialId) hangUp(step, dialId);
  step.raise({ kind: "linkRemoved", link });
  // Without a channel it has left nothing in history, so its lasting name is free again.
  const lastingName = lastingNameOf(link);
  if (link.nextChannelIndex === 0 && !linkNames.get(lastingName)?.removed)
    linkNames.delete(lastingName);
  for (const table of [links, linkStatuses, neighbours, peerBlobs, unwrittenBlobs])
    table.delete(name);
  stopLinkTimers(step, name);

  const ofGoneLinks = linkNames
    .all()
    .filter((each) => !linkByLastingName(step.state, each.lastingName));
  for (const oldest of ofGoneLinks.slice(0, -REMOVED_LINKS_KEPT_MAX))
    linkNames.delete(oldest.lastingName);
}

export function stopLinkTimers(step: Step, name: string): void {
  for (const timer of ["redial", "probe", "storage", "blobExpiry"] as const)
    step.stopTimer(timer, name);
}

/** So that neither its peer nor its history gets mixed up with a later link of the same name. */
export function rememberRemoval({ state: { linkNames } }: Step, link: Link): void {
  if (!link.hasConnected) return;
  const lastingName = lastingNameOf(link);
  const removed = pick(link, "secret", "peerKey", "nextChannelIndex", "lightningCount");
  linkNames.delete(lastingName);
  linkNames.put(lastingName, { lastingName, name: link.name, removed });
}
