// Certificates, and servers that go away, limit us or speak out of turn.
import { X509Certificate } from "node:crypto";
import { createServer as createHttpServer } from "node:http";
import { createServer } from "node:net";
import { generate } from "selfsigned";
import { describe, expect, onTestFinished, test } from "vitest";
import { ANSWER_BYTES_MAX } from "../../../../src/adapters/chain/servers/server.js";
import { eventually } from "../../../support/nodes.js";
import { listening, serveElectrum, serveEsplora } from "../../../support/servers/serve.js";
import { refusalOf } from "../helpers.js";
import { madeUpMainnet, serveHeaders } from "./made-up-chain.js";
import { onServers } from "./rig.js";

const nodeOn = (servers, patience = {}) =>
  onServers(servers, {
    settings: { allowMainnet: true, network: "mainnet" },
    secret: { isNewKey: false },
    patience: { freshMs: 0, ...patience },
  });
const never = () => new Promise(() => {});

async function rawServer(server, scheme) {
  const started = await listening(server, scheme);
  onTestFinished(started.stop);
  return started;
}

describe.each([
  ["Electrum", serveElectrum],
  ["Esplora", serveEsplora],
])("%s", (_, serve) => {
  async function pair() {
    const { headers } = madeUpMainnet(1);
    return [await serveHeaders(headers, serve), await serveHeaders(headers, serve)];
  }

  test("a self-signed certificate is accepted only by its fingerprint", async () => {
    const made = await generate([{ name: "commonName", value: "127.0.0.1" }], { keyType: "ec" });
    const tls = { key: made.private, cert: made.cert };
    const server = await serveHeaders(madeUpMainnet(1).headers, (index) => serve(index, { tls }));
    const fingerprint = new X509Certificate(made.cert).fingerprint256
      .replaceAll(":", "")
      .toLowerCase();
    const status = (more) => nodeOn([{ ...server, ...more }]).chain.source.status();

    expect(await refusalOf(status({}))).toMatch(new RegExp(`SELF_SIGNED.*#${fingerprint}`));
    expect(await refusalOf(status({ fingerprint: "ab".repeat(32) }))).toContain(
      "another certificate",
    );
    expect(server.asked).toEqual([]);
    expect(await status({ fingerprint })).toMatchObject({ height: 2_016 });
  });

  test("a server that goes away is named once, and used again when it is back", async () => {
    const [first, second] = await pair();
    const { chain, warnings } = nodeOn([first, second]);
    await chain.source.status();
    first.stop();
    await chain.source.status();
    await chain.source.status();
    expect(warnings).toEqual([expect.stringContaining(`${first.url} cannot be reached`)]);

    second.stop();
    expect(await refusalOf(chain.source.status())).toMatch(`${second.url} cannot be reached`);
    await first.restart();
    await eventually(() => chain.source.status());
  });

  test("a server that limits us is left in peace", async () => {
    const [first, second] = await pair();
    first.lies.height = () => Promise.reject({ code: -101, status: 429, message: "slow down" });
    const { chain, warnings } = nodeOn([first, second]);
    await chain.source.status();
    expect(warnings).toEqual([expect.stringContaining(`${first.url} limits`)]);
    delete first.lies.height;
    first.asked.length = 0;
    await chain.feeEstimator.feeRate();
    expect(first.asked).toEqual([]);
  });

  test("a server that hangs holds nothing up for long", async () => {
    const [first, second] = await pair();
    first.lies.estimate = never;
    const { chain, warnings } = nodeOn([first, second], { graceMs: 1 });
    await chain.feeEstimator.feeRate();
    expect(warnings).toEqual([expect.stringContaining(`${first.url} is too slow`)]);

    const alone = nodeOn([first], { taskMs: 1_000 });
    await eventually(() => alone.chain.source.status());
    expect(await refusalOf(alone.chain.feeEstimator.feeRate())).toContain(first.url);
    first.lies.history = never;
    expect(await refusalOf(nodeOn([first], { searchMs: 1 }).wallet.balanceSat())).toMatch(
      /still asking/,
    );
    first.lies.height = never;
    expect(await nodeOn([first, second], { briefGraceMs: 1 }).chain.source.status()).toMatchObject({
      height: 2_016,
    });
    expect(await refusalOf(nodeOn([first], { firstTipMs: 1 }).chain.source.status())).toMatch(
      /still waiting/,
    );
  });

  test.each([
    [[20, 20, 9_999], 20],
    [[20, 20, 1], 20],
    [[20, 9_999], 40],
    [[9_999], 500],
    [[0.1], 1],
  ])("of the estimates %j, the node takes %i sat/vB", async (estimates, expected) => {
    const { headers } = madeUpMainnet(1);
    const servers = await Promise.all(estimates.map(() => serveHeaders(headers, serve)));
    servers.forEach(({ lies }, at) => (lies.estimate = () => estimates[at]));
    const { chain, warnings } = nodeOn(servers);
    const { satPerKiloWeight } = await chain.feeEstimator.feeRate();
    expect(Math.round(satPerKiloWeight / 250)).toBe(expected);
    expect(warnings).toHaveLength(estimates.length > 1 ? 1 : 0);
  });

  test("a server whose estimate is the only one does not decide alone", async () => {
    const { headers } = madeUpMainnet(1);
    const servers = [await serveHeaders(headers, serve), await serveHeaders(headers, serve)];
    servers[0].lies.estimate = () => 9_999;
    servers[1].lies.estimate = () => undefined;
    const { satPerKiloWeight } = await nodeOn(servers).chain.feeEstimator.feeRate();
    expect(Math.round(satPerKiloWeight / 250)).toBe(20);
  });
});

test.each([
  [["1.6"], 2],
  [["1.4"], 20],
  [["1.6", "1.4"], 20],
])("with protocols %j, the rate that commitments pay is %i sat/vB", async (versions, expected) => {
  const { headers } = madeUpMainnet(1);
  const servers = await Promise.all(
    versions.map((version) => serveHeaders(headers, (index) => serveElectrum(index, { version }))),
  );
  for (const { lies } of servers) lies.estimate = (_, blocks) => (blocks > 100 ? 2 : 20);
  const { satPerKiloWeight } = await nodeOn(servers).chain.feeEstimator.feeRate("slow");
  expect(satPerKiloWeight).toBe(250 * expected);
});

test.each([
  [ANSWER_BYTES_MAX, false],
  [ANSWER_BYTES_MAX + 1, true],
])("an answer of %i bytes is too large: %s", async (bytes, isTooLarge) => {
  const body = "x".repeat(bytes);
  const servers = [
    await rawServer(
      createServer((socket) => socket.write(`${body}\n`)),
      "tcp",
    ),
    await rawServer(
      createHttpServer((_, response) => response.end(body)),
      "http",
    ),
  ];
  for (const server of servers) {
    const message = await refusalOf(nodeOn([server]).chain.source.status());
    expect(message.includes("bytes")).toBe(isTooLarge);
  }
});

test("a redirect is not followed", async () => {
  const target = await serveHeaders(madeUpMainnet(1).headers, serveEsplora);
  const redirect = ({ url }, response) =>
    response.writeHead(302, { location: target.url + url }).end();
  const server = await rawServer(createHttpServer(redirect), "http");
  expect(await refusalOf(nodeOn([server]).chain.source.status())).toContain("HTTP 302");
  expect(target.asked).toEqual([]);
});

test("a server's words come short, quoted and without control codes", async () => {
  const server = await serveHeaders(madeUpMainnet(1).headers);
  server.lies.header = () => Promise.reject(new Error(`\u001b[2JUpgrade now${"!".repeat(9_000)}`));
  const message = await refusalOf(nodeOn([server]).chain.source.status());
  expect(message).toContain('"\\u001b[2JUpgrade now');
  expect(message.length).toBeLessThan(500);
});
