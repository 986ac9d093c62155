import { expect, test } from "vitest";
import { startRuntime } from "../../src/app/start-node.js";
import { load, settingsOf } from "../adapters/config/load.js";
import { temporaryFolder } from "../support/folders.js";

const DIGEST = "ab".repeat(32);
const namesOf = (line) => settingsOf(`[names]\n${line}`).names;

test.each([
  ["localhost", { host: "127.0.0.1", port: 53 }],
  ["127.0.0.53:5353", { host: "127.0.0.53", port: 5_353 }],
  ["::1", { host: "::1", port: 53 }],
])("dnsServer may be %s", (text, server) => {
  expect(namesOf(`dnsServer = ${text}`).server).toEqual(server);
});

test("dnsServer is no host name, and answerPeers needs one", () => {
  expect(() => namesOf("dnsServer = dns.invalid")).toThrow(/IP address/);
  expect(() => namesOf("answerPeers = yes")).toThrow(/dnsServer/);
});

test("testRoot is read as DNS tools print it", () => {
  const root = { keyTag: 7, algorithm: 13, digest: DIGEST };
  const spaced = `${DIGEST.slice(0, 56)} ${DIGEST.slice(56)}`.toUpperCase();
  for (const text of [`7 13 2 ${DIGEST}`, `.\t3600\tIN\tDS\t7 13 2 ${spaced}`])
    expect(namesOf(`testRoot = ${text}`).testRoot).toEqual(root);
  expect(() => namesOf(`testRoot = 7 13 1 ${DIGEST.slice(24)}`)).toThrow(/SHA-256/);
});

test("a node on mainnet does not start with a test root", async () => {
  const text = `[network]\nlistenPort = 0\n[bitcoind]\ndummyChain = chain\n[names]\ntestRoot = 7 13 2 ${DIGEST}`;
  const { settings } = load(text, {}, temporaryFolder());
  const starting = startRuntime(settings, (ports) => {
    const { source } = ports.chain;
    const status = source.status.bind(source);
    source.status = async () => ({ ...(await status()), identity: { network: "mainnet" } });
    return ports;
  });
  await expect(starting).rejects.toThrow(/testRoot.*mainnet/);
});
