import { chmodSync, readFileSync, rmSync, statSync, writeFileSync } from "node:fs";
import { HDKey } from "@scure/bip32";
import { entropyToMnemonic, mnemonicToSeedSync, validateMnemonic } from "@scure/bip39";
import { wordlist } from "@scure/bip39/wordlists/english.js";
import fc from "fast-check";
import { expect, test } from "vitest";
import { deriveKeys } from "../../../../src/adapters/store/keys/key-derivation.js";
import { toHex } from "../../../../src/base/bytes.js";
import { filesIn, open, refusalOf } from "../node-folder.js";

const MNEMONIC = "legal winner thank year wave sausage worth useful legal winner thank yellow";
const WORDS = MNEMONIC.split(" ");

function withKey(content) {
  const files = filesIn();
  writeFileSync(files.key, content);
  return files;
}

async function startedOnce(files = withKey(MNEMONIC)) {
  await (await open(files)).close();
  return files;
}

test("the seed is BIP 39's, and the node's key is BIP 32's at m/4321'/0'", () => {
  const property = fc.property(fc.uint8Array({ minLength: 32, maxLength: 32 }), (entropy) => {
    const mnemonic = entropyToMnemonic(entropy, wordlist);
    const seed = mnemonicToSeedSync(mnemonic);
    const keys = deriveKeys(mnemonic.split(" "));
    expect(toHex(keys.seed)).toBe(toHex(seed));
    const { privateKey } = HDKey.fromMasterSeed(seed).derive("m/4321'/0'");
    expect(toHex(keys.nodePrivateKey)).toBe(toHex(privateKey));
  });
  fc.assert(property, { numRuns: 10 });
});

test("a first start makes 24 words of its own, private, and the next start reads them", async () => {
  const files = filesIn();
  const first = await open(files);
  await first.close();
  const [mnemonic] = readFileSync(files.key, "utf8").split("\n");
  expect(mnemonic.split(" ")).toHaveLength(24);
  expect(validateMnemonic(mnemonic, wordlist)).toBe(true);
  expect(statSync(files.key).mode & 0o777).toBe(0o600);

  const second = await open(files);
  expect(second.keys).toEqual(first.keys);
  expect([first.isFirstStart, second.isFirstStart]).toEqual([true, false]);
  expect([...first.notices, ...second.notices]).toEqual([]);
  expect((await open(filesIn())).keys).not.toEqual(first.keys);
});

test.each([
  ["CRLF and a BOM", `\ufeff${WORDS.join("\r\n")}\r\n`],
  ["capitals and extra spaces", `  ${WORDS.join(" \t\u00a0").toUpperCase()}  \n\n`],
  [
    "numbers and a comment",
    `# My words\n${WORDS.map((word, n) => `${n + 1}. ${word}`).join("\n")}`,
  ],
  ["commas and quotes", `"${WORDS.join(", ")}"`],
  ["UTF-16", Buffer.from(`\ufeff${MNEMONIC}\r\n`, "utf16le")],
])("words saved with %s give the same keys", async (_title, content) => {
  expect((await open(withKey(content))).keys).toEqual(deriveKeys(WORDS));
});

test.each([
  ["a misspelt word", MNEMONIC.replace("sausage", "sausige"), "word 6 is not"],
  ["a missing word", WORDS.slice(1).join(" "), "has 11 words"],
  ["swapped words", MNEMONIC.replace("wave sausage", "sausage wave"), "checksum"],
  ["no words", "", "has 0 words"],
  ["too much text", `${MNEMONIC} `.repeat(100), "larger than 4,096 bytes"],
  ["another node's words", `${"abandon ".repeat(11)}about`, "words of another node"],
])(
  "a key file with %s stops the start, and no word is shown",
  async (_title, content, expected) => {
    const files = await startedOnce();
    writeFileSync(files.key, content);
    const message = await refusalOf(files);
    expect(message).toContain(expected);
    expect(message).not.toMatch(/legal|winner|saus|yellow|abandon/);
  },
);

test("a mistyped key is refused before any state is made with it", async () => {
  expect(await refusalOf(withKey(MNEMONIC.replace("yellow", "year")))).toContain("checksum");
});

test("state without its key file stops the start, and gets no new key", async () => {
  const files = await startedOnce();
  rmSync(files.key);
  expect(await refusalOf(files)).toContain(`${files.key}" is missing`);
});

test("the state holds nothing of the key", async () => {
  const state = readFileSync((await startedOnce()).state, "utf8");
  const { seed, nodePrivateKey } = deriveKeys(WORDS);
  for (const secret of ["sausage", toHex(seed).slice(0, 16), toHex(nodePrivateKey).slice(0, 16)]) {
    expect(state).not.toContain(secret);
  }
});

test("files restored as readable by all become private again", async () => {
  const files = await startedOnce();
  const restored = [files.key, files.state, files.history];
  for (const file of restored) chmodSync(file, 0o644);
  await open(files);
  expect(restored.map((file) => statSync(file).mode & 0o777)).toEqual([0o600, 0o600, 0o600]);
});
