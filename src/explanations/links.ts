// Why a link was not made, or not removed.
import { asTyped, plural, quoted } from "../base/text.js";
import { formatMsat } from "../bitcoin/amount.js";
import type { Sentences } from "./sentences.js";

export const OF_LINKS = {
  "url-incomplete":
    "This URL lacks the part after the #, which proves whose it is. That may be left out only " +
    "on the dummy chain and regtest. Paste the whole URL.",
  "link-name-taken": ({ link, isUnused }) =>
    `There is a link named ${quoted(link)} already. Choose another name` +
    (isUnused ? `, or remove that unused link: removelink ${asTyped(link)}` : "."),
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

  "link-holds-channel": ({ link, index, holds, amountMsat }) => {
    const amount = formatMsat(amountMsat);
    const what = {
      coins: `holds ${amount} of yours`,
      debt: `is open, and you owe ${amount} on it`,
      claim: `is open, and you are owed ${amount} on it`,
    }[holds];
    return (
      `Its channel ${index} ${amountMsat === 0n ? "is still open" : what}. ` +
      `Settle it first: withdraw ${asTyped(link)} ${index}`
    );
  },
  "link-holds-lock": ({ link, amountMsat }) =>
    `${formatMsat(amountMsat)} is locked in a payment over it. Wait until that has ended, and ` +
    `withdraw what is left. To see the lock: list ${asTyped(link)}`,
  "link-channel-closing": ({ link, index, isAway }) =>
    `Its channel ${index} is closing, but not settled yet. ` +
    (isAway
      ? `It waits for the peer. What can be done without it: withdraw ${asTyped(link)} ${index} --force`
      : `To see what it waits for: withdraw ${asTyped(link)} ${index}`),
  "link-close-not-final": ({ index, blocks }) =>
    `Its channel ${index} has closed, but is guarded while a reorganisation could undo that. ` +
    `Try again in ${plural(blocks, "block")}.`,
  "link-deposit-under-way": "A deposit on it is under way. Wait for that, and then withdraw it.",
} satisfies Partial<Sentences>;
