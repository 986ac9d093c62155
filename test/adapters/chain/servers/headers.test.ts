import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { HeaderChain } from "../../../../src/adapters/chain/servers/headers/header-chain.js";
import { FORK_DEPTH_MAX } from "../../../../src/adapters/chain/servers/headers/header-sync.js";
import {
  bitsOf,
  hashOf,
  headerFrom,
  timeOf,
} from "../../../../src/adapters/chain/servers/headers/header.js";
import {
  dueBits,
  NETWORK_RULES,
} from "../../../../src/adapters/chain/servers/headers/network-rules.js";
import { temporaryFolder } from "../../../support/folders.js";
import { serveElectrum, serveEsplora } from "../../../support/servers/serve.js";
import { refusalOf } from "../helpers.js";
import {
  CHECKPOINT_HEIGHT,
  EASIEST_BITS,
  grown,
  madeUpMainnet,
  MAINNET_GENESIS,
  mined,
  serveHeaders,
  toCheckpoint,
} from "./made-up-chain.js";
import { onServers } from "./rig.js";

const NONE = "00".repeat(32);
const bare = (time, bits) =>
  headerFrom({ version: 1, previousHash: NONE, merkleRoot: NONE, time, bits, nonce: 0 });
const onMainnet = (servers, settings = {}, patience = {}) =>
  onServers(servers, {
    settings: { allowMainnet: true, ...settings },
    secret: { isNewKey: false },
    patience: { freshMs: 0, ...patience },
  });
const hashIn = async (node) => (await node.chain.source.status()).hash;

describe("the difficulty", () => {
  test.each([
    [32_256, 1_261_130_161, 1_262_152_739, 0x1d00ffff, 0x1d00d86a],
    [2_016, 1_231_006_505, 1_233_061_996, 0x1d00ffff, 0x1d00ffff],
    [68_544, 1_279_008_237, 1_279_297_671, 0x1c05a3f4, 0x1c0168fd],
  ])("of block %i is what mainnet's was", (height, firstTime, lastTime, bits, expected) => {
    const earlier = (at) => bare(at === height - 1 ? lastTime : firstTime, bits);
    expect(dueBits(NETWORK_RULES.mainnet, height, lastTime, earlier)).toBe(expected);
  });

  test("falls to no less than a quarter, however long a period claims to have taken", () => {
    const earlier = (at) => bare(at === 4_031 ? 2_000_000_000 : 1, 0x1b010000);
    expect(dueBits(NETWORK_RULES.mainnet, 4_032, 0, earlier)).toBe(0x1b040000);
  });

  test("is the easiest after 20 minutes on a testnet, and then comes back", () => {
    const earlier = (at) => bare(1_000, at === 2_016 ? 0x1b010000 : 0x1d00ffff);
    const due = (network, time) => dueBits(NETWORK_RULES[network], 2_020, time, earlier);
    expect([due("testnet", 2_201), due("testnet4", 2_201)]).toEqual([0x1d00ffff, 0x1d00ffff]);
    expect([due("testnet", 2_200), due("mainnet", 2_201)]).toEqual([0x1b010000, 0x1b010000]);
  });

  test("is reset by an easy block at a period's end on testnet, and not on testnet4", () => {
    const earlier = (at) => (at === 2_016 ? bare(0, 0x1b010000) : bare(1_209_600, 0x1d00ffff));
    expect(dueBits(NETWORK_RULES.testnet, 4_032, 0, earlier)).toBe(0x1d00ffff);
    expect(dueBits(NETWORK_RULES.testnet4, 4_032, 0, earlier)).toBe(0x1b010000);
  });

  test("needs no block before a checkpoint, since each ends a period", () => {
    const retargeting = Object.values(NETWORK_RULES).filter((rules) => rules.retargetsFrom);
    expect(retargeting.map(({ checkpoint }) => (checkpoint.height + 1) % 2_016)).toEqual([
      0, 0, 0, 0,
    ]);
  });
});

describe("a header", () => {
  const { rules, headers: start } = toCheckpoint(100);
  const headers = grown(rules, start, 20);
  const last = headers.at(-1);
  const valid = { time: timeOf(last) + 600, bits: bitsOf(last) };

  test.each([
    [/difficulty/, mined(last, { ...valid, bits: EASIEST_BITS })],
    [/proof of work/, mined(last, { ...valid, hasWork: false })],
    [/does not follow/, mined(headers.at(-2), valid)],
    [/dated before/, mined(last, { ...valid, time: timeOf(headers.at(-6)) })],
  ])("is refused for %s", (fault, header) => {
    const chain = new HeaderChain(rules, start.at(-1));
    expect(chain.offer(start.length, headers.slice(start.length))).toBeUndefined();
    expect(chain.offer(headers.length, [header])).toMatch(fault);
    expect(chain.hash).toBe(hashOf(last));
    const earliest = mined(last, { ...valid, time: timeOf(headers.at(-6)) + 1 });
    expect(chain.offer(headers.length, [earliest])).toBeUndefined();
  });

  test("with too little work cannot follow mainnet's real checkpoint", () => {
    const { checkpoint } = NETWORK_RULES.mainnet;
    const chain = new HeaderChain(NETWORK_RULES.mainnet, last);
    const cheap = mined(last, { ...valid, bits: EASIEST_BITS });
    const claimed = mined(last, { ...valid, bits: checkpoint.nextBits, hasWork: false });
    expect(chain.offer(checkpoint.height + 1, [cheap])).toMatch(/difficulty/);
    expect(chain.offer(checkpoint.height + 1, [claimed])).toMatch(/proof of work/);
  });
});

describe("a server's chain", () => {
  test("is refused on mainnet unless that is allowed, and without mainnet's checkpoint", async () => {
    const headers = Object.assign([MAINNET_GENESIS], { 963_647: bare(1, EASIEST_BITS) });
    const server = await serveHeaders(headers);
    expect(await refusalOf(hashIn(onMainnet([server], { allowMainnet: false })))).toContain(
      "allowMainnet",
    );
    expect(await refusalOf(hashIn(onMainnet([server])))).toMatch(/cannot be trusted.*963647/);
  });

  test("is refused if its first block is another network's, or nobody's", async () => {
    const { headers } = madeUpMainnet(1);
    const [server, stranger] = [await serveHeaders(headers), await serveHeaders(headers.slice(1))];
    expect(await refusalOf(hashIn(onMainnet([server], { network: "signet" })))).toMatch(
      /on mainnet.* on signet/,
    );
    const node = onMainnet([stranger, server]);
    expect(await hashIn(node)).toBe(hashOf(headers.at(-1)));
    expect(node.warnings).toEqual([expect.stringContaining(stranger.url)]);
  });

  test.each([
    ["Electrum 1.4", (index) => serveElectrum(index, { version: "1.4" })],
    ["Esplora", serveEsplora],
  ])("is read over %s from the checkpoint on, across a change of difficulty", async (_, serve) => {
    const { rules, headers: start } = madeUpMainnet(0, 1_010);
    const headers = grown(rules, start, 2_020, 300);
    const server = await serveHeaders(headers, serve);
    const node = onMainnet([server]);
    expect(await hashIn(node)).toBe(hashOf(headers.at(-1)));
    expect(bitsOf(headers.at(-1))).toBeLessThan(rules.checkpoint.nextBits);
    expect(server.asked.filter((height) => height > 0 && height < 2_000)).toEqual([]);

    const [old] = await node.chain.source.scan({ fromHeight: 1_900, toHeight: 1_900, watched: [] });
    expect(old.hash).toBe(hashOf(headers[1_900]));
  });

  test("cannot have other blocks before the checkpoint", async () => {
    const { headers } = madeUpMainnet(1);
    const forged = mined(headers[1_899], { time: 1, bits: EASIEST_BITS });
    const { source } = onMainnet([await serveHeaders(headers.with(1_900, forged))]).chain;
    const scan = source.scan({ fromHeight: 1_900, toHeight: 1_900, watched: [] });
    expect(await refusalOf(scan)).toContain("cannot be trusted");
  });

  test("loses to one with more work, though it is longer", async () => {
    const { rules, headers: start } = madeUpMainnet(0, 2_030);
    const [longer, harder] = [grown(rules, start, 2_030), grown(rules, start, 2_025, 150)];

    const chain = new HeaderChain(rules, start.at(-1));
    for (const branch of [longer, harder, longer])
      chain.offer(start.length, branch.slice(start.length));
    expect(chain.hash).toBe(hashOf(harder.at(-1)));
  });

  test("may replace as many blocks as the limit, and no more", async () => {
    const { rules, headers } = madeUpMainnet(FORK_DEPTH_MAX + 1);
    const branchOf = (depth) => grown(rules, headers.slice(0, -depth), depth + 1);
    const server = await serveHeaders(headers);
    const [one, other] = [onMainnet([server]), onMainnet([server])];
    await Promise.all([one, other].map(hashIn));
    server.shown.headers = branchOf(FORK_DEPTH_MAX);
    expect(await hashIn(one)).toBe(hashOf(server.shown.headers.at(-1)));
    server.shown.headers = branchOf(FORK_DEPTH_MAX + 1);
    expect(await refusalOf(hashIn(other))).toContain("cannot be trusted");
  });

  test("cannot take us back, and a server that stays behind is named", async () => {
    const { headers } = madeUpMainnet(9);
    const [behind, ahead] = [await serveHeaders(headers.slice(0, -4)), await serveHeaders(headers)];
    const node = onMainnet([behind, ahead], {}, { lagMs: 0 });
    await hashIn(node);
    expect(node.warnings).toEqual([expect.stringMatching(`${behind.url} is 4 blocks behind`)]);
    ahead.stop();
    expect(await hashIn(node)).toBe(hashOf(headers.at(-1)));
    // The one that is left cannot say that nothing has happened in the last block.
    const last = headers.length - 1;
    const scan = node.chain.source.scan({ fromHeight: last, toHeight: last, watched: [] });
    expect(await refusalOf(scan)).toContain(`block ${last}`);
  });

  test.each([
    [11, 0, true],
    [13, 1, true],
    [143, 1, true],
    [145, 0, false],
    [-143, 0, true],
    [-145, 0, false],
  ])("whose tip is %i blocks' time old gives %i warnings", async (age, warnings, isUsed) => {
    const node = onMainnet([await serveHeaders(madeUpMainnet(1, age).headers)]);
    expect(await hashIn(node).then(Boolean, () => false)).toBe(isUsed);
    expect(node.warnings).toHaveLength(warnings);
  });
});

describe("the file of headers", () => {
  async function storedOnce() {
    const { headers } = madeUpMainnet(30);
    const headerFile = join(temporaryFolder(), "amikopay.headers");
    const server = await serveHeaders(headers);
    async function run() {
      server.asked.length = 0;
      const node = onMainnet([server], { headerFile });
      expect(await hashIn(node)).toBe(hashOf(headers.at(-1)));
      await node.chain.close();
      return { ...node, wasFetched: server.asked.includes(CHECKPOINT_HEIGHT + 9) };
    }
    expect((await run()).wasFetched).toBe(true);
    return { headerFile, run };
  }

  test("spares the next start the download, unless it is damaged", async () => {
    const { headerFile, run } = await storedOnce();
    expect((await run()).wasFetched).toBe(false);
    const whole = readFileSync(headerFile);
    writeFileSync(headerFile, Buffer.from(whole).fill(7, 500, 600));
    expect((await run()).wasFetched).toBe(true);
    expect(readFileSync(headerFile)).toEqual(whole);
  });

  test.each(["my notes\n", '{"format":"amikopay-headers","version":9}\n'])(
    "is left alone if it holds %j",
    async (text) => {
      const { headerFile, run } = await storedOnce();
      writeFileSync(headerFile, text);
      expect((await run()).warnings).toEqual([expect.stringContaining(headerFile)]);
      expect(readFileSync(headerFile, "utf8")).toBe(text);
    },
  );
});
