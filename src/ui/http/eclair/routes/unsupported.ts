// Eclair's routes for which this node has no means. Each says so, and what to do instead.
import { HttpError } from "../../reply.js";
import type { EclairRoute } from "../route.js";

const NO_SPLICES = "it has no splices. Open another channel, or close this one";

const REASONS = {
  rbfopen: "it has no dual funding, so a funding cannot be replaced. Wait for it to confirm",
  splicein: NO_SPLICES,
  spliceout: NO_SPLICES,
  rbfsplice: NO_SPLICES,
  bumpforceclose: "it raises the fee of a forced close by itself, as the deadline nears",
  cpfpbumpfees: "its wallet does not spend chosen coins. Wait for the transaction to confirm",

  sendonionmessage: "it sends onion messages only for offers and names",
  enablefromfuturehtlc: "it has no on-the-fly funding",
  relaystats: "it keeps no such figures by peer. Use channelstats, or audit",
};

export const unsupported = (name: string, reason: string): HttpError =>
  new HttpError(501, `This node does not support ${name}: ${reason}. Nothing was done.`);

export const UNSUPPORTED_ROUTES: readonly EclairRoute[] = Object.entries(REASONS).map(
  ([name, reason]) => ({ name, answer: () => Promise.reject(unsupported(name, reason)) }),
);
