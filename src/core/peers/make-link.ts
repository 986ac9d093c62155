import { ok, refuse, type Result } from "../../base/result.js";
import { ZERO_MSAT } from "../../bitcoin/amount.js";
import type { NodeKey } from "../../bitcoin/ids.js";
import { URL_SECRET_BYTES, type AmikoUrl } from "../../wire/urls.js";
import type { StateView } from "../kernel/state.js";
import type { Step, View } from "../kernel/step.js";
import { NEW_LINK_STATUS } from "../records/memory/connection.js";
import type { OrderRefusal } from "../records/memory/failure.js";
import type { Link } from "../records/schemas/link.js";
import { hangUp } from "./connections.js";
import { allowsBareUrls } from "./link.js";
import { dialLink } from "./redial.js";

const LINKS_MAX = 10_000;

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

export function makeLink(step: Step, name: string, url?: AmikoUrl): Result<Link, OrderRefusal> {
  const { state } = step;
  const objection =
    whyNotNewLink(state, name) ??
    (url && whyNotBareUrl(state, url)) ??
    (url?.access && whyNotLinkTo(step, url.access.key, url.name));
  if (objection) return refuse(objection);

  const link = addLink(step, {
    name,
    peerKey: url?.access?.key,
    remote: url && { name: url.name, endpoint: url.endpoint, secret: url.access?.secret },
  });
  dialLink(step, name);
  return ok(link);
}

export function addLink(step: Step, fields: Partial<Link> & Pick<Link, "name">): Link {
  step.state.linkStatuses.put(fields.name, NEW_LINK_STATUS);
  return step.state.links.put(fields.name, {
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
  const { links, linkStatuses, neighbours, unwrittenBlobs } = step.state;
  const { dialId } = linkStatuses.require(name);
  if (dialId) hangUp(step, dialId);
  step.raise({ kind: "linkRemoved", link: links.require(name) });
  for (const table of [links, linkStatuses, neighbours, unwrittenBlobs]) table.delete(name);
  for (const timer of ["redial", "storage"] as const) step.stopTimer(timer, name);
}
