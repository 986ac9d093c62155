// The commands that sign and verify messages, as BIP 322 has it.
import { UserError, valueOrThrow } from "../../base/errors.js";
import { ok } from "../../base/result.js";
import { verifyMessage, type Verdict } from "../../bitcoin/signed-message.js";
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
      parse: (text) => ok(text.trim() || undefined),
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
    "It checks BIP 322 signatures of P2WPKH and key-path taproot addresses, of any network. Any " +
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
    },
    {
      name: "signature",
      placeholder: "SIGNATURE",
      isRequired: true,
      help: "In base64, after its prefix smp or ful if it has one.",
      question: "Signature",
      parse: textUpTo(TEXT_BYTES_MAX, "signature"),
    },
  ],
  run(_node, { message, address, signature }) {
    const verdict = valueOrThrow(verifyMessage(address.trim(), message, signature.trim()));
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
