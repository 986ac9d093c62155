// A node writes for its own prompt: it knows other nodes by their keys, and advises lines to type.
// The page has names and controls, so its texts are reworded here.
import { quoted } from "../../base/text.js";
import { shortIdOfChannel } from "../../core/api/queries/channels.js";
import type { Lab } from "../live/lab.js";

const TO_FORCE = "click the channel, press Withdraw…, and tick “Force it”";
const TO_OPEN = "click the node, and use “Open a channel”";

/** Quoted names are masked by then, so each argument is one word. */
const CONTROLS: readonly (readonly [RegExp, string])[] = [
  [/: withdraw \S+( \d+)? --force(?! --)/g, `: ${TO_FORCE}.`],
  [/: withdraw \S+ \d+(?! --|\d)/g, ": click the channel, and press Withdraw…"],
  [/: deposit \S+ \w+( --type lightning)?/g, `: ${TO_OPEN}.`],
  [/Use makelink, and then deposit\./g, `To give it one, ${TO_OPEN}.`],
  [/: start (\S+)/g, ": click $1, and press Start."],
  [/: release (\S+)/g, ": click $1, and press Release."],
  [/: heal \S+ \S+/g, ": click the link, and press Heal the link."],
  [/Ask the payee for an invoice or a request URL, and pay that\./g, "Pay by Invoice or Request."],
  [/, or leave out --trampoline\./g, ", or pay another way."],
  [/Ask the payee for a request URL/g, "Pay by Request"],
  [/link to the payee,? and deposit/g, "open a channel to the payee"],
  [/when links shows it as up/g, "when its line is no longer dotted"],
  [/(; graph shows those that this node knows|: see links|, or with connect)\./g, "."],
  [/, which getbalance shows\./g, "."],
  [/ To (pay over it|be paid): .*/g, ""],
];

const COMMAND =
  "(?:list|links|graph|status|lookup|requests?|trust|settle|cancel|connect|deposit|withdraw|" +
  "makelink|makemeetingpoint|removelink|sendtoroute|getbalance|getnewaddress|help)";
/** What is left of advice to type, for which the page has no control. */
const TYPED_ADVICE = new RegExp(
  `(?:: |\\b[Ss]ee |\\bwith |\\bfrom )${COMMAND}\\b|\\b${COMMAND}"? (?:shows|lists)\\b|\\s--[a-z]`,
);

function withNames(lab: Lab, text: string): string {
  const nodes = [...lab.nodes.values()];
  const nodeNamed = (key: string): string | undefined =>
    nodes.find(({ config }) => config.publicKey.startsWith(key))?.name;
  function endsOf(shortId: string): string | undefined {
    const ends = nodes.filter(({ state }) =>
      state.channels.all().some((channel) => shortIdOfChannel(channel) === shortId),
    );
    return ends.length === 2 ? ends.map(({ name }) => quoted(name)).join(" and ") : undefined;
  }
  return text.replace(/\b0[23][\da-f]{6,64}\b|\bchannel (\d+x\d+x\d+)/g, (all, id?: string) => {
    const found = id ? endsOf(id) : nodeNamed(all);
    if (found === undefined) return all;
    return id ? `the channel between ${found}` : quoted(found);
  });
}

export function inPageWords(lab: Lab, text: string): string {
  // What a user has named stays as it is, whatever it looks like. Our sentences have no control codes.
  const names: string[] = [];
  const masked = text.replace(/"[^"]*"(?! shows| lists)/g, (name) => `\0${names.push(name) - 1}\0`);
  const reworded = CONTROLS.reduce((all, [typed, control]) => all.replace(typed, control), masked);
  const sentences = reworded.split(/(?<=[.…]) /).filter((each) => !TYPED_ADVICE.test(each));
  // A refusal must still say something.
  const kept = sentences.length > 0 ? sentences.join(" ") : reworded;
  return withNames(lab, kept).replace(/\0(\d+)\0/g, (_, number: string) => names[Number(number)]!);
}
