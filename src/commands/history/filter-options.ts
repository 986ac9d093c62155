// The options of `history` that choose its entries.
import { nearest } from "../../base/nearest.js";
import { ok, refuse, type Result } from "../../base/result.js";
import { excerpt, quoted } from "../../base/text.js";
import { linkChangesOf } from "../../core/api/queries/payments.js";
import type { HistoryRow } from "../../core/api/types.js";
import type { AmikoNode } from "../../node/amiko-node.js";
import { looksLikeInvoice } from "../../wire/invoice/find-invoice.js";
import { readInvoice } from "../../wire/invoice/read-invoice.js";
import { parseName } from "../../wire/names.js";
import { parseUrl } from "../../wire/urls.js";
import type { Choice, Input, Parameter } from "../command.js";
import { continuesDate, parseDate, type Span } from "./dates.js";
import { ENTRY_TYPES, folded, type EntryType } from "./filter.js";
import { findLatest } from "./matching-rows.js";

const KEY_START = /^(0[23][\da-f]{4,64})(?:@.*|…)?$/i;
const OTHER_WORDS: readonly [RegExp, EntryType][] = [
  [/^(paid|pay|send|out(going)?)$/, "sent"],
  [/^(receive|in(coming)?)$/, "received"],
  [/^(cancell?ed|failures?)$/, "failed"],
  [/^(forwards?|relayed)$/, "forwarded"],
  [/^(withdraw|closes?)$/, "withdrawal"],
  [/^(fees?|chainfees?)$/, "chain-fee"],
  [/^on-chain$/, "onchain"],
];

const asChoices = (texts: readonly string[]): Choice[] =>
  texts.map((text) => ({ label: text, text }));
const linkNames = (node: AmikoNode): Promise<string[]> =>
  node.read(({ state }) => state.links.all().map(({ name }) => name));
const linkChoices = async (node: AmikoNode): Promise<Choice[]> => asChoices(await linkNames(node));

async function suggestion(node: AmikoNode, name: string): Promise<string | undefined> {
  const meant = nearest(name, await linkNames(node));
  return meant && `Did you mean ${quoted(meant)}?`;
}

async function parseMoment(text: string, node: AmikoNode, input: Input): Promise<Result<Span>> {
  const span = parseDate(text, await node.read(({ nowMs }) => nowMs));
  const since = input.since as Span | undefined;
  return span.ok && since && span.value.endMs <= since.startMs
    ? refuse("--until is earlier than --since, so nothing lies between. Swap them.")
    : span;
}

async function parseAnyLink(text: string, node: AmikoNode): Promise<Result<string>> {
  const parsed = parseName(text);
  if (!parsed.ok) return parsed;
  const name = parsed.value;
  const isAboutIt = (row: HistoryRow): true | undefined =>
    linkChangesOf(row).some(({ link }) => link === name) || undefined;
  if ((await linkNames(node)).includes(name) || (await findLatest(node, isAboutIt))) return parsed;
  const next = (await suggestion(node, name)) ?? "See links, or find text with --search.";
  return refuse(`No link is named ${quoted(name)}, now or in history. ${next}`);
}

function peerKeyIn({ kind, data }: HistoryRow, link: string): string | undefined {
  if (kind === "payment") return data.legs?.find((leg) => leg.link === link)?.peerKey;
  return kind === "opening" && data.link === link ? data.peerKey : undefined;
}

/** Our own names come first, since anyone can announce any alias. */
async function parsePayee(typed: string, node: AmikoNode): Promise<Result<string>> {
  const text = typed.trim();
  const parsed = parseName(text);
  const name = parsed.ok ? parsed.value : text;
  const link = await node.read(({ state }) => state.links.get(name));
  if (link?.peerKey) return ok(link.peerKey);
  const [, keyStart] = KEY_START.exec(text) ?? [];
  if (keyStart) return ok(keyStart.toLowerCase());
  if (looksLikeInvoice(text)) {
    const invoice = readInvoice(text);
    return invoice.ok ? ok(invoice.value.payeeKey) : invoice;
  }
  const url = parseUrl(text, "amikopay");
  if (url.ok && url.value.access) return ok(url.value.access.key);

  const formerKey = await findLatest(node, (row) => peerKeyIn(row, name));
  if (formerKey) return ok(formerKey);
  if (link)
    return refuse(`Link ${quoted(name)} has no peer yet, so nothing was paid to it. See links.`);
  await node.graphLoaded();
  const [key, ...others] = await node.read(({ state }) =>
    [...state.graph.nodes()]
      .filter(({ info }) => info?.alias && folded(info.alias) === folded(text))
      .map((each) => each.key),
  );
  if (key && others.length === 0) return ok(key);
  if (key)
    return refuse(
      `Several nodes call themselves ${excerpt(text)}. Type the start of the key, which history shows.`,
    );
  const next =
    (await suggestion(node, name)) ??
    "Type the start of the payee's key, which history shows, or find a receipt's text with --search.";
  return refuse(`This node knows no link or payee named ${excerpt(text)}. ${next}`);
}

function parseTypes(text: string): Result<EntryType[]> {
  const types: EntryType[] = [];
  for (const word of text.toLowerCase().match(/[^\s,]+/g) ?? [text]) {
    const type =
      ENTRY_TYPES.find((each) => word === each || word === `${each}s`) ??
      OTHER_WORDS.find(([form]) => form.test(word))?.[1];
    if (!type)
      return refuse(`${excerpt(word)} is not a type. Choose from: ${ENTRY_TYPES.join(", ")}.`);
    types.push(type);
  }
  return ok(types);
}

const DATE_OPTION = {
  placeholder: "WHEN",
  isOption: true,
  parse: parseMoment,
  continuesWith: continuesDate,
};

export const FILTER_OPTIONS: readonly Parameter[] = [
  {
    ...DATE_OPTION,
    name: "since",
    help: "From then on: 7d, 2 weeks, yesterday, monday, 25 Dec, 2026-12-25 or 2026-12-25 14:30.",
  },
  { ...DATE_OPTION, name: "until", help: "Up to then. A day or a month counts whole." },
  {
    name: "link",
    placeholder: "LINK",
    isOption: true,
    help: "All that went over this link, even a removed one, and what it did to your side of it.",
    choices: linkChoices,
    parse: parseAnyLink,
  },
  {
    name: "to",
    placeholder: "PAYEE",
    isOption: true,
    help: "What you paid this node, by any route: a link's name, a public alias, the start of a key, or any request or invoice of it.",
    choices: linkChoices,
    parse: parsePayee,
  },
  {
    name: "type",
    placeholder: "TYPE",
    isOption: true,
    help: `One or more, with commas: ${ENTRY_TYPES.join(", ")}.`,
    choices: () => Promise.resolve(asChoices(ENTRY_TYPES)),
    parse: parseTypes,
    continuesWith: (soFar) => soFar.endsWith(","),
  },
  {
    name: "search",
    placeholder: "TEXT",
    isOption: true,
    help: "Text in a receipt, name or external id, whatever its capitals and accents; or the first 8 or more characters of a hash, key or address.",
    parse: (text) =>
      text.trim() ? ok(text.trim()) : refuse("--search needs some text. Type it after the option."),
  },
];
