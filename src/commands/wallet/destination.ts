// Where a payment on the chain goes: an address, a bitcoin: URI, or a BIP 353 name.
import { ok, refuse, type Result } from "../../base/result.js";
import { quotedInBrief } from "../../base/text.js";
import { isOfFutureKind, payableScript } from "../../bitcoin/address.js";
import { formatSat, type Sat } from "../../bitcoin/amount.js";
import type { NetworkName } from "../../bitcoin/chain-identity.js";
import { parseAmount } from "../../bitcoin/parse-amount.js";
import { formatName, looksLikeName } from "../../wire/dns/payee-name.js";
import { isBitcoinUri, parseBitcoinUri } from "../../wire/pasted/bitcoin-uri.js";
import { joinBrokenLines, unwrapPasted } from "../../wire/pasted/unwrap.js";
import type { Input, Parameter } from "../command.js";
import { parseNamedPayee, provenName, type NamedPayee } from "../names/named-payee.js";
import { amountArgument } from "../parameters.js";

export interface Destination {
  readonly address: string;
  /** What the payee asks for. */
  readonly amountSat?: Sat;
  /** Lines to read before paying. */
  readonly notes: readonly string[];
}

const FUTURE_KIND =
  "This kind of address has no rules yet. Until the network has them, a miner can take the coins.";

function destinationAt(address: string, network: NetworkName): Result<Destination> {
  const script = payableScript(address, network);
  if (!script.ok) return script;
  return ok({ address, notes: isOfFutureKind(script.value) ? [FUTURE_KIND] : [] });
}

function destinationInUri(
  text: string,
  network: NetworkName,
  payCommand = "pay URI",
): Result<Destination> {
  const uri = parseBitcoinUri(text);
  if (!uri.ok) return uri;
  const { addresses, amountSat, label, message, invoice } = uri.value;
  const all = addresses.map((address) => destinationAt(address, network));
  const chosen =
    all.find((each) => each.ok && each.value.notes.length === 0) ??
    all.find((each) => each.ok) ??
    all[0];
  if (!chosen) {
    const next = invoice ? "To pay its invoice: pay URI" : "Ask the payee for one.";
    return refuse(`That bitcoin: URI holds no on-chain address. ${next}`);
  }
  if (!chosen.ok) return chosen;
  const notes = [
    ...(label ? [`The URI calls the payee ${quotedInBrief(label)}.`] : []),
    ...(message ? [`Its message is ${quotedInBrief(message)}.`] : []),
    ...(invoice ? [`It also holds a Lightning invoice. To pay that instead: ${payCommand}`] : []),
    ...chosen.value.notes,
  ];
  return ok({ address: chosen.value.address, amountSat, notes });
}

async function destinationOfName(
  { name, instructions }: NamedPayee,
  network: NetworkName,
): Promise<Result<Destination>> {
  const { uri, addresses, offer, invoice } = await instructions();
  const byLightning = (offer ?? invoice) && `pay ${formatName(name)}`;
  if (addresses.length === 0) {
    const next = byLightning
      ? `To pay it over Lightning: ${byLightning}`
      : "Ask the payee for one.";
    return refuse(`The record of ${provenName(name)} has no on-chain address. ${next}`);
  }
  const found = destinationInUri(uri, network, byLightning);
  if (!found.ok) return refuse(`The address of ${provenName(name)} will not do. ${found.error}`);
  const proof = `That is the address of ${provenName(name)}.`;
  return ok({ ...found.value, notes: [proof, ...found.value.notes] });
}

export const destinationArgument: Parameter = {
  name: "destination",
  field: "address",
  placeholder: "ADDRESS",
  isRequired: true,
  help: "An address of any standard kind, a bitcoin: URI, or a name@domain whose record has an address.",
  question: "Address",
  takes: ["address", "bitcoinUri", "name"],
  async parse(text, node) {
    const { network } = (await node.chain.source.status()).identity;
    if (looksLikeName(text)) {
      const payee = parseNamedPayee(text, node);
      return payee.ok ? destinationOfName(payee.value, network) : payee;
    }
    return isBitcoinUri(text)
      ? destinationInUri(text, network)
      : destinationAt(joinBrokenLines(unwrapPasted(text)), network);
  },
  // A line that is pasted whole starts with a label.
  continuesWith: (soFar) => soFar.endsWith(":"),
};

const askedSatOf = (input: Input): Sat | undefined => (input.destination as Destination).amountSat;

export const amountForDestination: Parameter = {
  ...amountArgument("What the address receives, unless the URI says."),
  implied: (_node, input) => Promise.resolve(askedSatOf(input)?.toString()),
  parse(text, _node, input) {
    const [amount, askedSat] = [parseAmount(text), askedSatOf(input)];
    if (!amount.ok || askedSat === undefined || amount.value === askedSat) return amount;
    return refuse(
      `The URI asks for ${formatSat(askedSat)}, not ${formatSat(amount.value)}. Leave the ` +
        "amount out, or give the address alone.",
    );
  },
};
