// The commands that sign and verify messages, with the keys of addresses.
import { UserError, valueOrThrow } from "../../base/errors.js";
import { ok, refuse, type Result } from "../../base/result.js";
import { scriptOfAnyAddress } from "../../bitcoin/address.js";
import { verifyMessage, type Verdict } from "../../bitcoin/signed-message.js";
import { recognise } from "../../wire/pasted/recognise.js";
import { joinBrokenLines, unwrapPasted } from "../../wire/pasted/unwrap.js";
import type { Command, Parameter } from "../command.js";
import { textUpTo } from "../parameters.js";
import { signerOf } from "./wallet-keys.js";

const TEXT_BYTES_MAX = 8_192;

const MESSAGE: Parameter = {
  name: "message",
  placeholder: "MESSAGE",
  isRequired: true,
  help: "The exact text, in quotes if it has spaces.",
  question: "Message",
  parse: textUpTo(TEXT_BYTES_MAX, "message"),
};

function parseAddress(text: string): Result<string> {
  const address = joinBrokenLines(unwrapPasted(text)).replace(/^bitcoin:([^?]*).*/i, "$1");
  const script = scriptOfAnyAddress(address);
  return script.ok ? ok(address) : script;
}

/** Whatever may be a signature gets a verdict, and not a refusal. */
function parseSignature(text: string): Result<string> {
  const kind = recognise(text)?.kind ?? "signature";
  if (kind !== "signature") return refuse("That is not a signature. Copy it again.");
  return textUpTo(TEXT_BYTES_MAX, "signature")(joinBrokenLines(unwrapPasted(text)));
}

export const signmessage: Command<
  { message: string; address?: string; taproot?: boolean },
  { address: string; signature: string }
> = {
  name: "signmessage",
  summary: "Sign a message with the key of one of your addresses",
  group: "wallet",
  help: [
    "The signature (BIP 322) proves that the address's owner wrote the message. It moves no " +
      "money. The node must hold the wallet's keys.",
  ],
  examples: ['signmessage "This address is mine" bcrt1q…', "signmessage Hello --taproot"],
  parameters: [
    MESSAGE,
    {
      name: "address",
      placeholder: "ADDRESS",
      help: "An address of your wallet; a new one unless you say.",
      question: "Address (can be empty)",
      takes: ["address"],
      parse: (text) => (text.trim() === "" ? ok(undefined) : parseAddress(text)),
    },
    {
      name: "taproot",
      isOption: true,
      help: "Sign as your first BIP 86 address.",
    },
  ],
  async run(node, { message, address: given, taproot }) {
    const signer = signerOf(node);
    if (taproot && given !== undefined) {
      throw new UserError("Give an address or --taproot, not both. Nothing was signed.");
    }
    const address = given ?? (await (taproot ? signer.taprootAddress() : node.wallet.newAddress()));
    return { address, signature: await signer.signMessage(address, message) };
  },
  present: ({ address, signature }) => ({
    lines: [`Address: ${address}`, `Signature: ${signature}`],
    hints: ["Anyone can check it with: verifymessage MESSAGE ADDRESS SIGNATURE"],
  }),
};

export const verifymessage: Command<
  { message: string; address: string; signature: string },
  { valid: boolean; status: Verdict["status"]; reason?: string }
> = {
  name: "verifymessage",
  summary: "Check that an address's owner has signed a message",
  group: "wallet",
  help: [
    "It checks BIP 322 signatures of P2WPKH and key-path taproot addresses, and the 65-byte ones " +
      "of Bitcoin Core, Electrum and BIP 137, for any network. Any " +
      "other kind, such as multisig, is reported as unsupported, and never as valid.",
  ],
  examples: ['verifymessage "Hello World" bc1q… smpAkcw…'],
  parameters: [
    MESSAGE,
    {
      name: "address",
      placeholder: "ADDRESS",
      isRequired: true,
      help: "The address that is said to have signed.",
      question: "Address",
      takes: ["address"],
      parse: parseAddress,
    },
    {
      name: "signature",
      placeholder: "SIGNATURE",
      isRequired: true,
      help: "In base64, after its prefix smp or ful if it has one.",
      question: "Signature",
      takes: ["signature"],
      parse: parseSignature,
    },
  ],
  run(_node, { message, address, signature }) {
    const verdict = valueOrThrow(verifyMessage(address, message, signature));
    return Promise.resolve({ valid: verdict.status === "valid", ...verdict });
  },
  present({ status, reason }) {
    if (status === "valid") return { lines: ["The signature is valid."] };
    const error =
      status === "invalid"
        ? `The signature is not valid: ${reason}. Check that all three were copied exactly.`
        : `The signature cannot be checked: ${reason}. Use a program that supports it.`;
    return { lines: [], error };
  },
};
