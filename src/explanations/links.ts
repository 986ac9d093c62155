// Why a link was not made.
import { asTyped, quoted } from "../base/text.js";
import type { Sentences } from "./sentences.js";

export const OF_LINKS = {
  "url-incomplete":
    "This URL lacks the part after the #, which proves whose it is. That may be left out only " +
    "on the dummy chain and regtest. Paste the whole URL.",
  "link-name-taken": ({ link, isUnused }) =>
    `There is a link named ${quoted(link)} already. Choose another name` +
    (isUnused ? `, or remove that unused link: disconnect ${asTyped(link)}` : "."),
  "too-many-links": ({ limit }) =>
    `A node may have at most ${limit} links. Start another node for more.`,
  "own-url":
    "This URL is this node's own, and a node cannot link to itself. Give it to another node.",
  "own-key":
    "That key is this node's own, and a node cannot link to itself. Give it to another node.",
  "url-linked-already": ({ link }) =>
    `This URL is the other end of the link ${quoted(link)}. Use that link.`,
  "node-linked-already": ({ link }) =>
    `This node has the link ${quoted(link)} to that node already. Use that name.`,
  "peer-link-unknown":
    "The peer has no such link, or its URL has been used already. " +
    "Ask for a new URL from their makelink.",
  "peer-link-needs-secret": "The peer wants the whole URL. Paste it with the part after the #.",
  "peer-link-not-allowed":
    "The peer takes no links from this node's key. Ask for a link URL, or to be named in its allowPeers.",
  "peer-link-full":
    "The peer has too many callers without a channel. Try again later, or ask for a link URL.",
} satisfies Partial<Sentences>;
