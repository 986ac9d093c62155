import type { Hex } from "../../base/bytes.js";
import { ok, refuse, type Result } from "../../base/result.js";
import { quoted } from "../../base/text.js";
import { ZERO_MSAT } from "../../bitcoin/amount.js";
import { URL_SECRET_BYTES, type AmikoUrl } from "../../wire/urls.js";
import { allowsBareUrls } from "../chain.js";
import type { State } from "../state.js";
import type { Step } from "../step.js";
import { dialLink } from "./dialing.js";
import { NEW_LINK_STATUS, type Link } from "./link.js";

const LINKS_MAX = 10_000;

export function whyNotBareUrl(state: State, url: AmikoUrl): string | undefined {
  if (url.access || allowsBareUrls(state)) return undefined;
  return (
    "This URL lacks the part after the #, which proves whose it is. That may be left out only " +
    "on the dummy chain and regtest. Paste the whole URL."
  );
}

export function whyNotLinkName(state: State, name: string): string | undefined {
  if (!state.links.get(name)) return undefined;
  return `There is a link named ${quoted(name)} already. Choose another name.`;
}

export function whyNotLinkTo(step: Step, key: Hex, remoteName: string): string | undefined {
  if (key === step.config.publicKey) {
    return "This URL is this node's own, and a node cannot link to itself. Give it to another node.";
  }
  const twin = step.state.links
    .all()
    .find((link) => link.peerKey === key && link.remote?.name === remoteName);
  return twin && `This URL is the other end of the link ${quoted(twin.name)}. Use that link.`;
}

export function makeLink(step: Step, name: string, url?: AmikoUrl): Result<Link> {
  const { state } = step;
  const objection =
    whyNotLinkName(state, name) ??
    (url && whyNotBareUrl(state, url)) ??
    (url?.access && whyNotLinkTo(step, url.access.key, url.name));
  if (objection) return refuse(objection);
  if (state.links.size >= LINKS_MAX) {
    return refuse(`A node may have at most ${LINKS_MAX} links. Start another node for more.`);
  }

  const link = state.links.put(name, {
    name,
    secret: step.random(URL_SECRET_BYTES),
    peerKey: url?.access?.key,
    remote: url && { name: url.name, endpoint: url.endpoint, secret: url.access?.secret },
    hasConnected: false,
    channelIds: [],
    nextChannelIndex: 0,
    closedChannels: [],
    disputedMsat: ZERO_MSAT,
  });
  state.linkStatuses.put(name, NEW_LINK_STATUS);
  dialLink(step, name);
  return ok(link);
}
