import { ok, refuse, type Result } from "../../base/result.js";
import { asTyped, printable, quoted } from "../../base/text.js";
import { valueOrExplain } from "../../explanations/explain.js";
import type { AmikoNode } from "../../node/amiko-node.js";
import { parseUrl, type AmikoUrl } from "../../wire/urls.js";
import type { Command } from "../command.js";
import { isLocalOnly, linkUrl, LOCAL_ONLY_HINT } from "../views/urls.js";
import { firstDial } from "./first-dial.js";
import { parseNewName } from "./new-name.js";

const FIRST_DIAL_WAIT_MS = 3_000;

interface Made {
  readonly name: string;
  readonly url: string;
  /** With `[lightning] privacy` on: the key by which the peer knows this node. The URL is then of no use. */
  readonly localKey?: string;
  readonly isLocalOnly: boolean;
  readonly connected: boolean;
  /** Why the peer could not be reached. */
  readonly problem?: string;
}

async function parseNameFirst(text: string, node: AmikoNode): Promise<Result<string>> {
  if (/amikolink:\/\//i.test(text)) {
    return refuse("The link's name comes before the URL. Type: makelink NAME URL");
  }
  return parseNewName(text, node);
}

function nextStep({ name, connected, problem }: Made): string {
  if (connected) {
    return `Link ${quoted(name)} is connected. To pay over it: deposit ${asTyped(name)} 100000`;
  }
  if (problem) {
    return `The link is made, but not connected: ${printable(problem)}. It connects by itself as soon as it can. If the URL was wrong, remove it: removelink ${asTyped(name)}`;
  }
  return "Next, on the other node: makelink NAME URL, with a name of its choice and this URL.";
}

export const makelink: Command<{ name: string; url?: AmikoUrl }, Made> = {
  name: "makelink",
  summary: "Link to another node",
  help: [
    "One side makes a link without a URL, and hands the URL that it gets to the other side, " +
      "which makes a link with it. A URL works for one peer only.",
    "A link is encrypted, and comes back by itself after either node restarts. It holds no " +
      "money until someone deposits.",
  ],
  examples: ["makelink bob", "makelink alice amikolink://localhost/bob#…"],
  parameters: [
    {
      name: "name",
      placeholder: "NAME",
      isRequired: true,
      help: "What you call this link. The peer's name is a good choice.",
      question: "Local name of the link",
      parse: parseNameFirst,
      takes: ["linkUrl"],
    },
    {
      name: "url",
      placeholder: "URL",
      help: "The amikolink URL that the peer gave you, if it went first.",
      question: "Remote URL of the link (can be empty)",
      takes: ["linkUrl"],
      parse: (text) => (text.trim() === "" ? ok(undefined) : parseUrl(text, "amikolink")),
    },
  ],
  run: (node, { name, url }) =>
    node.reporting(name, async () => {
      const link = valueOrExplain(await node.act((actions) => actions.makeLink(name, url)));
      return {
        name,
        url: linkUrl(node.config, link),
        ...(link.ownKey && { localKey: link.ownKey }),
        isLocalOnly: isLocalOnly(node.config),
        ...(url ? await firstDial(node, name, FIRST_DIAL_WAIT_MS) : { connected: false }),
      };
    }),
  present: (made) => ({
    lines: [
      made.localKey
        ? `The peer knows this node as ${made.localKey}`
        : `Link URL (pass this to the peer):  ${made.url}`,
    ],
    hints: [
      nextStep(made),
      ...(made.isLocalOnly && !made.connected && !made.localKey ? [LOCAL_ONLY_HINT] : []),
    ],
  }),
};
