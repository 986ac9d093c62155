import { expect, test } from "vitest";
import {
  COMMITMENT_RATE_MAX,
  whyNotFund,
} from "../../../src/core/channels/lightning/open/channel-params.js";
import { formatNetworkFile } from "../../../src/lab/network-file/format-network-file.js";
import { LINKS_MAX } from "../../../src/lab/network-file/network.js";
import {
  FILE_BYTES_MAX,
  parseNetworkFile,
} from "../../../src/lab/network-file/read-network-file.js";
import { SEPARATORS_MAX } from "../../../src/lab/network-file/source.js";
import { GENERATED_NODES_MAX, generateNetwork } from "../../../src/lab/sim/generate.js";
import { shortestPaths } from "../../../src/lab/sim/shortest-paths.js";
import { percentile } from "../../bench/figure.js";

test.each([2, 3, 50, 2_000])("a network of %i nodes is a valid file", (count) => {
  const plan = generateNetwork(count, 5);
  const read = parseNetworkFile(formatNetworkFile(plan), "net");
  expect(read.warning).toBeUndefined();
  expect(formatNetworkFile(read.plan)).toBe(formatNetworkFile(plan));
  expect(plan.payments).toHaveLength(Math.min(2_000, 2 * count));
});

test("the largest network, in its longest form, is within what a file may hold", () => {
  const plan = generateNetwork(GENERATED_NODES_MAX, 5, { isLightning: true, hasFees: true });
  const text = formatNetworkFile(plan);
  expect(plan.links.length).toBeLessThan(LINKS_MAX);
  expect(text.length).toBeLessThan(FILE_BYTES_MAX);
  expect(text.match(/[,[{]/g).length).toBeLessThan(SEPARATORS_MAX);
});

test("the seed decides the network", () => {
  expect(generateNetwork(20, 1)).toEqual(generateNetwork(20, 1));
  expect(generateNetwork(20, 1)).not.toEqual(generateNetwork(20, 2));
});

test("each node names the meeting points that are nearest to it", () => {
  const plan = generateNetwork(200, 4);
  const hopsBetween = shortestPaths(plan);
  const hosts = plan.nodes.filter(({ meetingPoints }) => meetingPoints.length > 0);
  for (const { name, externalMeetingPoints } of plan.nodes) {
    const hopsTo = (some) => some.map((host) => hopsBetween(name, host.name)).toSorted();
    const others = hosts.filter((host) => host.name !== name);
    const named = others.filter((host) => externalMeetingPoints.includes(host.meetingPoints[0]));
    expect(hopsTo(named)).toEqual(hopsTo(others).slice(0, 3));
  }
});

test("a large network is connected, has its meeting points at hubs, and the stated amounts", () => {
  const plan = generateNetwork(1_000, 1);
  const { nodes, links, payments } = plan;
  const hopsBetween = shortestPaths(plan);
  expect(nodes.every(({ name }) => hopsBetween("n0", name) !== undefined)).toBe(true);

  const linksOf = ({ name }) => links.filter(({ from, to }) => from === name || to === name).length;
  const hosts = nodes.filter(({ meetingPoints }) => meetingPoints.length > 0);
  const others = nodes.filter((node) => !hosts.includes(node));
  expect(hosts).toHaveLength(16);
  expect(Math.min(...hosts.map(linksOf))).toBeGreaterThanOrEqual(Math.max(...others.map(linksOf)));
  expect(Math.max(...hosts.map(linksOf))).toBeGreaterThan(50);
  expect(nodes.every((node) => new Set(node.externalMeetingPoints).size === 3)).toBe(true);

  // The 84th percentile lies one sigma above the median.
  const logAt = (entries, percent) =>
    Math.log(
      percentile(
        entries.map(({ amountSat }) => Number(amountSat)),
        percent,
      ),
    );
  expect(Math.abs(logAt(links, 50) - Math.log(1_000_000))).toBeLessThan(0.1);
  expect(Math.abs(logAt(links, 84) - logAt(links, 50) - 1)).toBeLessThan(0.1);
  expect(Math.abs(logAt(payments, 50) - Math.log(100_000))).toBeLessThan(0.15);
  expect(Math.abs(logAt(payments, 84) - logAt(payments, 50) - 1.5)).toBeLessThan(0.15);
});

test("fees and Lightning channels change neither who is linked nor who pays", () => {
  const [plain, dressed] = [{}, { isLightning: true, hasFees: true }].map((options) =>
    generateNetwork(300, 2, options),
  );
  const ends = ({ links }) => links.map(({ from, to, amountSat }) => [from, to, amountSat]);
  expect([ends(dressed), dressed.payments]).toEqual([ends(plain), plain.payments]);

  const { links } = parseNetworkFile(formatNetworkFile(dressed), "net").plan;
  for (const { type, amountSat, pushSat } of links) {
    expect(type).toBe("lightning");
    expect(whyNotFund(amountSat, pushSat * 1_000n, COMMITMENT_RATE_MAX)).toBeUndefined();
  }
  const rates = links.flatMap(({ fromTerms, toTerms }) => [fromTerms.fee.ppm, toTerms.fee.ppm]);
  expect(Math.abs(percentile(rates, 50) - 150)).toBeLessThan(20);
  expect(Math.max(...rates)).toBeLessThanOrEqual(5_000);
});
