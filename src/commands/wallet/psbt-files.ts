// A PSBT as people have it: as text in base64 or hex, or in a file that holds that or its bytes.
import { legacyHookDecode } from "@exodus/bytes/encoding-lite.js";
import { asBuffer, utf8 } from "../../base/bytes.js";
import { UserError } from "../../base/errors.js";
import { PSBT_CHARACTERS_MAX } from "../../base/psbt-size.js";
import { ok, refuse } from "../../base/result.js";
import { quotedInBrief } from "../../base/text.js";
import { base64OfPsbt, PSBT_START } from "../../bitcoin/psbt.js";
import { recognise } from "../../wire/pasted/recognise.js";
import { joinBrokenLines, unwrapPasted } from "../../wire/pasted/unwrap.js";
import type { Parameter, UserFiles } from "../command.js";

/** Room for the longest PSBT as hex in UTF-16, with line ends. */
export const PSBT_FILE_BYTES_MAX = 1_000_000;
const MAGIC = Buffer.from("psbt\xff", "latin1");
const HOW_IT_STARTS = "A PSBT starts with cHNidP8 in base64, or with 70736274ff in hex.";

export type GivenPsbt = { readonly base64: string } | { readonly file: string };

function psbtIn(text: string): string | undefined {
  const bare = joinBrokenLines(unwrapPasted(text.trim()));
  return PSBT_START.test(bare) ? base64OfPsbt(bare) : undefined;
}

export const psbtArgument: Parameter = {
  name: "psbt",
  placeholder: "PSBT",
  isRequired: true,
  help:
    "A partially signed transaction (BIP 174), in base64 or hex. At a prompt or in a shell, " +
    "also the name of a file that holds one, as text or binary.",
  question: "PSBT (base64)",
  takes: ["psbt"],
  charactersMax: PSBT_CHARACTERS_MAX,
  parse(text) {
    const base64 = psbtIn(text);
    if (base64 !== undefined) return ok({ base64 });
    const pasted = recognise(text);
    const mayBeFile = text.trim() !== "" && (!pasted || pasted.kind === "psbt");
    return mayBeFile ? ok({ file: text }) : refuse(`Give a PSBT, or a file. ${HOW_IT_STARTS}`);
  },
};

/** In base64. No refusal shows what a file holds. */
export function loadPsbt(given: GivenPsbt, files: UserFiles | undefined): string {
  if ("base64" in given) return given.base64;
  if (!files) throw new UserError(`That is not a PSBT, and no file is read here. ${HOW_IT_STARTS}`);
  const path = files.pathOf(given.file);
  const bytes = files.read(path, PSBT_FILE_BYTES_MAX);
  if (!bytes) {
    throw new UserError(
      `That is not a PSBT, and there is no file ${quotedInBrief(path)}. ${HOW_IT_STARTS}`,
    );
  }
  const isBinary = MAGIC.equals(bytes.subarray(0, MAGIC.length));
  const base64 = isBinary ? asBuffer(bytes).toString("base64") : psbtIn(legacyHookDecode(bytes));
  if (base64 !== undefined) return base64;
  throw new UserError(
    `${quotedInBrief(path)} does not start with a PSBT. Export it again, with nothing else in ` +
      `the file, as binary or as UTF-8 text. ${HOW_IT_STARTS}`,
  );
}

/** Refuses at once a file that exists, so that nothing is signed in vain. */
export function psbtFileAt(
  typed: string,
  files: UserFiles,
): { readonly path: string; write(base64: string): void } {
  const path = files.pathOf(typed);
  files.checkIsNew(path);
  // BIP 174 gives this ending to the binary form.
  const isBinary = /\.psbt$/i.test(path);
  return {
    path,
    write: (base64) =>
      files.create(path, isBinary ? Buffer.from(base64, "base64") : utf8(`${base64}\n`)),
  };
}
