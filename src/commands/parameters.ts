// Parameters that several commands share.
import { utf8, type Hex } from "../base/bytes.js";
import { UserError } from "../base/errors.js";
import { ok, refuse, type Result } from "../base/result.js";
import { excerpt, isPrintable, quoted } from "../base/text.js";
import { continuesAmount, parseAmount } from "../bitcoin/parse-amount.js";
import type { Link, StateView } from "../core/api/types.js";
import type { AmikoNode } from "../node/amiko-node.js";
import { looksLikeInvoice } from "../wire/invoice/find-invoice.js";
import { readInvoice } from "../wire/invoice/read-invoice.js";
import { parseName } from "../wire/names.js";
import { parseNodeKey } from "../wire/node-address.js";
import type { Choice, Parameter } from "./command.js";

const NO_LINKS = "This node has no links yet. Make one with makelink.";
const NAMES_SHOWN_MAX = 8;

const linkNames = (node: AmikoNode): Promise<string[]> =>
  node.read(({ state }) => state.links.all().map((link) => link.name));

export async function linkChoices(node: AmikoNode): Promise<Choice[]> {
  return (await linkNames(node)).map((name) => ({ label: name, text: name }));
}

async function parseLink(text: string, node: AmikoNode): Promise<Result<string>> {
  const name = parseName(text);
  if (!name.ok || (await node.read(({ state }) => state.links.get(name.value)))) return name;
  const names = await linkNames(node);
  const shown = names.slice(0, NAMES_SHOWN_MAX).map(quoted).join(", ");
  const next = names.length === 0 ? NO_LINKS : `Use one that links shows, such as ${shown}.`;
  return refuse(`There is no link named ${quoted(name.value)}. ${next}`);
}

export function linkArgument(question: string, help: string): Parameter {
  return {
    name: "link",
    placeholder: "LINK",
    isRequired: true,
    help,
    question,
    async choices(node) {
      const choices = await linkChoices(node);
      if (choices.length === 0) throw new UserError(NO_LINKS);
      return choices;
    },
    async parse(text, node) {
      const link = await parseLink(text, node);
      if (link.ok || !parseAmount(text).ok) return link;
      return refuse(`The link's name comes first. ${link.error}`);
    },
  };
}

/** An argument that may be left out, and is then not asked for. */
export function linkFilter(help: string): Parameter {
  return { name: "link", placeholder: "LINK", help, choices: linkChoices, parse: parseLink };
}

export function linkOption(question: string, help: string): Parameter {
  return {
    name: "link",
    placeholder: "LINK",
    isOption: true,
    help,
    question,
    choices: async (node) => [{ label: "(any link)" }, ...(await linkChoices(node))],
    parse: parseLink,
  };
}

export function amountArgument(help: string): Parameter {
  return {
    name: "amountSat",
    field: "amount",
    type: "amount",
    placeholder: "SATOSHI",
    isRequired: true,
    help: `${help} 100000, 100k and 0.001 BTC all work.`,
    question: "Amount (Satoshi)",
    parse: (text) => parseAmount(text),
    continuesWith: continuesAmount,
  };
}

export function parseCount(text: string, what: string, min: number, max: number): Result<number> {
  const count = /^\d{1,9}$/.test(text.trim()) ? Number(text) : NaN;
  if (count >= min && count <= max) return ok(count);
  return refuse(`${excerpt(text)} is not ${what}. Type a whole number from ${min} to ${max}.`);
}

/** Its refusal repeats nothing of the text, which may be a secret. */
export function bytes32(noun: string): (text: string) => Result<Hex> {
  return (text) => {
    const digits = text.trim().toLowerCase().replace(/^0x/, "");
    if (/^[\da-f]{64}$/.test(digits)) return ok(digits);
    return refuse(`A ${noun} is 32 bytes, typed as 64 hexadecimal digits. Check what you pasted.`);
  };
}

const EXTERNAL_ID_BYTES_MAX = 200;

export function externalIdOption(help: string): Parameter {
  return {
    name: "externalId",
    placeholder: "ID",
    isOption: true,
    help,
    parse: (text) =>
      text.trim() !== "" && utf8(text).length <= EXTERNAL_ID_BYTES_MAX && isPrintable(text)
        ? ok(text)
        : refuse(
            `An external id has 1 to ${EXTERNAL_ID_BYTES_MAX} bytes, and no control codes. Choose another.`,
          ),
  };
}

/** A node's key, from itself, from its address, or from the name of a link to it. */
export async function parseNode(text: string, node: AmikoNode): Promise<Result<Hex>> {
  const name = parseName(text);
  const peerKey = name.ok && (await node.read(({ state }) => state.links.get(name.value)?.peerKey));
  if (peerKey) return ok(peerKey);
  const key = parseNodeKey(text.replace(/@.*/s, ""));
  return key.ok || !name.ok
    ? key
    : refuse(`${quoted(name.value)} is neither a link nor a key. ${key.error}`);
}

export const invoiceArgument: Parameter = {
  name: "invoice",
  placeholder: "INVOICE",
  isRequired: true,
  help: "A BOLT 11 invoice, which starts with ln.",
  question: "Invoice",
  takes: ["invoice", "bitcoinUri", "unpayable"],
  parse: readInvoice,
  // A line that is pasted whole starts with a label.
  continuesWith: (soFar) => !looksLikeInvoice(soFar),
};

export function textUpTo(bytesMax: number, noun: string): (text: string) => Result<string> {
  return (text) =>
    utf8(text).length <= bytesMax
      ? ok(text)
      : refuse(`A ${noun} may have at most ${bytesMax} bytes. Type a shorter one.`);
}

/** Another prompt may have renamed or removed it while the user was asked, or while the command waited. */
export function chosenLink({ links }: StateView, name: string): Link {
  const link = links.get(name);
  if (link) return link;
  throw new UserError(
    `Link ${quoted(name)} has been renamed or removed meanwhile. Nothing was done. See links.`,
  );
}
