// Judges a run's routes with the knowledge that no node has: every balance, at every moment.
import assert from "node:assert/strict";
import { mean, percentile } from "../../../src/base/statistics.js";
import { sum } from "../../../src/base/sum.js";

/** Side `s` of a channel leads to `targets[s]`, and side `s ^ 1` is the way back. */
function graphOf({ nodes, links }) {
  const positions = new Map<string, number>(nodes.map(({ name }, position) => [name, position]));
  const graph = { positions, sidesFrom: nodes.map(() => []), targets: [], heldSat: [] };
  for (const { from, to, amountSat, pushSat } of links) {
    graph.sidesFrom[positions.get(from)].push(graph.targets.length);
    graph.sidesFrom[positions.get(to)].push(graph.targets.length + 1);
    graph.targets.push(positions.get(to), positions.get(from));
    graph.heldSat.push(Number(amountSat - pushSat), Number(pushSat));
  }
  return graph;
}

/** The sides of a shortest path on which each holds at least this much. */
function shortestPath({ positions, sidesFrom, targets, heldSat }, from, to, leastSat) {
  const [start, goal] = [positions.get(from), positions.get(to)];
  const reachedBy = new Int32Array(sidesFrom.length).fill(-1);
  const queue = [start];
  for (let next = 0; next < queue.length && reachedBy[goal] < 0; next++) {
    for (const side of sidesFrom[queue[next]]) {
      if (heldSat[side] < leastSat || reachedBy[targets[side]] >= 0) continue;
      reachedBy[targets[side]] = side;
      queue.push(targets[side]);
    }
  }
  if (reachedBy[goal] < 0) return undefined;
  const path = [];
  for (let node = goal; node !== start; node = targets[path.at(-1) ^ 1]) path.push(reachedBy[node]);
  return path;
}

function move({ heldSat }, path, amountSat) {
  for (const side of path) {
    heldSat[side] -= amountSat;
    heldSat[side ^ 1] += amountSat;
    assert(heldSat[side] >= 0, "A route has overdrawn a channel.");
  }
}

/** Whether the maximum flow reaches the amount, by Edmonds and Karp's method. */
function isPossible(graph, { from, to, amount }) {
  const trial = { ...graph, heldSat: [...graph.heldSat] };
  for (let leftSat = amount; leftSat > 0;) {
    const path = shortestPath(trial, from, to, 1);
    if (!path) return false;
    const flowSat = Math.min(leftSat, ...path.map((side) => trial.heldSat[side]));
    move(trial, path, flowSat);
    leftSat -= flowSat;
  }
  return true;
}

const sidesAlong = ({ positions, sidesFrom, targets }, names) =>
  names
    .slice(1)
    .map((name, index) =>
      sidesFrom[positions.get(names[index])].find((side) => targets[side] === positions.get(name)),
    );

const satOf = (route) => Number(route.amountMsat) / 1_000;

/** For a run without faults, of a network without fees and with one channel to a link. */
export function routingFigures(plan, { payments, balances }) {
  const graph = graphOf(plan);
  const fundedRatios = [];
  let possible = 0;
  for (const payment of payments) {
    const { status, from, to, amount, hops, routes } = payment;
    assert.equal(payment.possible, isPossible(graph, payment), "The two maximum flows differ.");
    if (payment.possible) possible += 1;
    if (status !== "committed") continue;
    assert.equal(sum(routes.map(satOf)), amount, "The parts do not add up to the payment.");
    const longest = routes.find(({ nodes }) => nodes.length - 1 === hops);
    fundedRatios.push(hops / shortestPath(graph, from, to, satOf(longest)).length);
    for (const route of routes) move(graph, sidesAlong(graph, route.nodes), satOf(route));
  }
  for (const [name, position] of graph.positions) {
    const heldSat = sum(graph.sidesFrom[position].map((side) => graph.heldSat[side]));
    assert.equal(balances[name], heldSat, `The routes do not explain the balance of ${name}.`);
  }

  const made = payments.filter(({ status }) => status === "committed");
  return {
    made: made.length,
    possible,
    medianMessages: percentile(
      payments.map((each) => each.routeMessages),
      50,
    ),
    /** Against the shortest path that held the amount of the payment's longest part. */
    timesShortestWithFunds: mean(fundedRatios),
    timesShortest: mean(made.map(({ hops, shortestHops }) => hops / shortestHops)),
  };
}
