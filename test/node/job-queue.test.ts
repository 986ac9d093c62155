import { expect, test } from "vitest";
import { JobQueue } from "../../src/node/job-queue.js";

const commands = (count) => Array.from({ length: count }, (_, id) => ({ id, mayBePassed: true }));
const events = (count) => Array.from({ length: count }, (_, id) => ({ id, mayBePassed: false }));

function batchesOf(jobs) {
  const queue = new JobQueue();
  for (const job of jobs) queue.push(job);
  const batches = [];
  while (queue.length > 0) batches.push(queue.takeBatch());
  return batches;
}

test("a few jobs make one batch, in the order of their arrival", () => {
  const jobs = [...commands(10), ...events(10)];
  expect(batchesOf(jobs)).toEqual([jobs]);
});

test("many commands come in slices, in order, and an event passes those that wait", () => {
  const [waiting, [event]] = [commands(100), events(1)];
  const batches = batchesOf([...waiting, event]);
  expect(batches[0]).toEqual([...waiting.slice(0, 32), event]);
  expect(batches.slice(1).map(({ length }) => length)).toEqual([32, 32, 4]);
  expect(batches.flat().filter((job) => job !== event)).toEqual(waiting);
});

test("a long queue of commands does not cost a sync for each 32", () => {
  expect(batchesOf(commands(4_000)).length).toBeLessThan(32);
});

test("a flood of events makes no batch too long, and passes no command that came first", () => {
  const [[command], flood] = [commands(1), events(5_000)];
  const batches = batchesOf([command, ...flood]);
  expect(batches.map(({ length }) => length)).toEqual([2_000, 2_000, 1_001]);
  expect(batches.flat()).toEqual([command, ...flood]);
});
