import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { KEY_NAMES, KEYS, variableOf } from "../../../src/adapters/config/keys.js";
import { temporaryFolder } from "../../support/folders.js";
import { load, settingsOf } from "./load.js";

const read = (path) => readFileSync(new URL(`../../../${path}`, import.meta.url), "utf8");
const SHIPPED = read("amikopay.conf");
const DOCS = read("docs/reference/settings.md");

test("the shipped file listens on 127.0.0.1, sets no port, and changes no default", () => {
  const folder = temporaryFolder();
  const settings = settingsOf(SHIPPED, {}, folder);
  expect(settings.network).toMatchObject({ listenHost: "127.0.0.1", listenPort: undefined });
  expect(settings).toEqual(settingsOf("[general]", {}, folder));
});

test("every example in the shipped file is valid where it stands", () => {
  const { externalMeetingPoints } = settingsOf(SHIPPED.replace(/^#(?=\w+ =)/gm, ""));
  expect(externalMeetingPoints).toEqual(["MP_A", "MP_B"]);
});

test.each(KEY_NAMES)("the shipped file and the docs explain %s", (name) => {
  const { help, section, default: fallback } = KEYS[name];
  const paragraph = SHIPPED.split("\n\n").find((text) => RegExp(`^#?${name} =`, "m").test(text));
  expect(paragraph.toLowerCase()).toContain(help.toLowerCase());

  const part = DOCS.split("\n## ").find((text) => text.startsWith(`\`[${section}]\``));
  const row = part.split("\n").find((line) => line.startsWith(`| \`${name}\``));
  const [, , shownDefault, meaning] = row.split("|").map((cell) => cell.trim());
  expect(meaning).toMatch(/\w/);
  if (fallback) expect(shownDefault).toBe(`\`${fallback}\``);
});

const EXAMPLES = {
  logLevel: "debug",
  RPCURL: "http://b:2",
  allowMainnet: "yes",
  walletKeys: "node",
  allowBareLinks: "yes",
  listenPort: "7",
  advertizedPort: "7",
  timeoutIncrement: "7",
  snapshotInterval: "7",
  notifyTimeout: "7",
  refreshInterval: "7",
  port: "7",
  grpcPort: "7",
  restPort: "7",
  url: "postgres://b:2/c",
  lease: "7",
  relay: "wss://relay.invalid",
  allowPeers: "nobody",
  zeroConfPeers: `02${"11".repeat(32)}`,
  minChannel: "20,000",
  acceptKeysend: "no",
  privacy: "yes",
  trampoline: "no",
  server: "ssl://electrum.invalid:7",
  network: "signet",
  dnsServer: "127.0.0.1:7",
  answerPeers: "yes",
  serve: "yes",
  testRoot: `7 13 2 ${"11".repeat(32)}`,
};

test.each(KEY_NAMES)("%s takes effect, from the file and from its variable alike", (name) => {
  const folder = temporaryFolder();
  let base = /^(RPCURL|dummyChain|server|network)$/.test(name)
    ? "[general]\n"
    : "[bitcoind]\nRPCURL = http://a:1\n";
  if (KEYS[name].section === "api")
    base += `[api]\n${name === "port" ? "" : "port = 1"}\n${name === "password" ? "" : "password = marmot-velvet-orbit"}\n`;
  if (KEYS[name].section === "backup" && name !== "snapshotFile")
    base += "[backup]\nsnapshotFile = copy\n";
  if (/^(lease|confirm)$/.test(name)) base += "[database]\nurl = postgres://a:1/b\n";
  if (name === "network") base += "[chain]\nserver = tcp://a:1\n";
  if (name === "walletPassphrase") base += "walletKeys = node\n";
  if (name === "refreshInterval") base += "[graph]\nrapidSync = graph.rgs\n";
  if (name === "answerPeers") base += "[names]\ndnsServer = ::1\n";
  const value = EXAMPLES[name] ?? "other";
  const fromFile = settingsOf(`${base}[${KEYS[name].section}]\n${name} = ${value}`, {}, folder);
  expect(fromFile).not.toEqual(load(base, {}, folder).settings);
  expect(fromFile).toEqual(settingsOf(base, { [variableOf(name)]: value }, folder));
});
