import { readFileSync } from "node:fs";
import { KEY_NAMES, KEYS, VARIABLE_PREFIX, variableOf } from "../../../src/adapters/config/keys.js";
import { PUBLIC_KEY } from "../keys.js";
import { TEXT_WORDS, type Seeds } from "../target.js";

const EXAMPLES = {
  RPCURL: "http://alice:p%40ss#word@[::1]:18443/wallet/a%20b",
  url: "postgres://alice:p%40ss@127.0.0.1:5432/amikopay?sslmode=disable",
  listenHost: "[::1]:4321",
  advertizedHost: "node.example:4321",
  allowPeers: `${PUBLIC_KEY}@node.example, ${PUBLIC_KEY}`,
  externalMeetingPoints: `"MP_A", MP_B#${PUBLIC_KEY}`,
  zeroConfPeers: PUBLIC_KEY,
  minChannel: "20,000 sat",
  timeoutIncrement: "24h",
  keyfile: "~/keys/amikopay.key",
  walletKeys: "node",
  server: `ssl://[::1]:50002#${"ab".repeat(32)}, https://esplora.example/api`,
  network: "signet",
  dnsServer: "[::1]:5353",
  dnsPeer: `${PUBLIC_KEY}@node.example`,
  rapidSync: "https://example.com/snapshot/v2/",
  refreshInterval: "10m",
  testRoot: `. IN DS 12345 13 2 ${"ab".repeat(32)}`,
  load: `./hello.mjs, "~/a b.js", @scope/name/part`,
  relay: "wss://relay.example/path",
};

const exampleOf = (name) =>
  EXAMPLES[name] ?? KEYS[name].default ?? (/port$/i.test(name) ? "4321" : name);

const sectionWith = (name) => `[${KEYS[name].section}]\n${name} = ${exampleOf(name)}\n`;

export function seeds(): Seeds {
  const texts = [
    readFileSync(new URL("../../../amikopay.conf", import.meta.url), "utf8"),
    KEY_NAMES.filter((name) => !["wallet", "server", "network"].includes(name))
      .map(sectionWith)
      .join(""),
    "[general] ; note\r\nname: 'a # b' # note\r\n[providers]\nexternalMeetingPoints = a,\n  b\n",
    ...KEY_NAMES.filter((name) => name in EXAMPLES && name !== "network").map(sectionWith),
    sectionWith("server") + sectionWith("network"),
  ];
  return {
    file: [...texts, Buffer.from(`\ufeff${texts[2]}`, "utf16le")],
    text: texts.slice(1),
    value: KEY_NAMES.map((name, position) => String.fromCharCode(position) + exampleOf(name)),
    variable: [`${variableOf("listenPort").slice(VARIABLE_PREFIX.length)}=4321`],
    inCode: ["general\nname\nAlice", "providers\nexternalMeetingPoints\nMP_A\nMP_B"],
  };
}

export const words = [
  ...TEXT_WORDS,
  ...KEY_NAMES.map((name) => `\n${name} = `),
  ...new Set(KEY_NAMES.map((name) => `\n[${KEYS[name].section}]\n`)),
  ...["http://", "postgres://", "/wallet/", "?host=", "~/", "${", "%40", "{{@}}", "{{\na=b}}"],
];
