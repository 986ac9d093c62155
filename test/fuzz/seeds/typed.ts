import { bech32 } from "@scure/base";
import { addressOfScript } from "../../../src/bitcoin/address.js";
import { COMMANDS } from "../../../src/commands/commands.js";
import { optionName, optionsOf } from "../../../src/ui/usage.js";
import { TEXT_WORDS, type Seeds } from "../target.js";

const SCRIPTS = [`0014${"ab".repeat(20)}`, `0020${"ab".repeat(32)}`, `5120${"ab".repeat(32)}`];

const LINES = [
  "request 1 000 sat 'for tea' # a comment",
  'deposit "Bob \\"B\\"" 0.001 BTC --type=iou',
  "makelink -- a\\ b < amikolink://localhost/a >",
  "pay Invoice: lnbc1 --json",
];

export const seeds = (): Seeds => ({
  amount: ["100000", "100k", "0.001 BTC", "1,500,000 satoshi", "+1'000", ".5 mBTC", "21000k btc"],
  duration: ["3600", "90m", "1,000 days"],
  address: SCRIPTS.map((script) => addressOfScript(script, "regtest")),
  sealedAddress: [0, 1].map((version) =>
    Uint8Array.of(version, version, ...bech32.toWords(new Uint8Array(32))),
  ),
  words: LINES,
  command: [...LINES, ...COMMANDS.map(({ name }) => name)],
});

export const words = [
  ...TEXT_WORDS,
  ...["sat", "msat", " BTC", "mBTC", "USD", "€", "−", ",000", ".000", " 000", "{{ 000}}", "{{ a}}"],
  ...new Set(COMMANDS.flatMap(optionsOf).map((option) => ` ${optionName(option)} `)),
];
