import { readdirSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect, test } from "vitest";
import { utf8 } from "../../../../src/base/bytes.js";
import { curve, hasHighS } from "../../../../src/bitcoin/curve.js";
import { sha256 } from "../../../../src/bitcoin/hash.js";
import { WAYS_TO_PAY } from "../../../../src/lab/network-file/network.js";
import { generateNetwork } from "../../../../src/lab/sim/generate.js";
import {
  cheapSignatures,
  withCheapSignatures,
} from "../../../../src/lab/sim/study/cheap-signatures.js";
import { runJob } from "../../../../src/lab/sim/study/job.js";
import { runJobs } from "../../../../src/lab/sim/study/run-jobs.js";
import { PROGRAM } from "../../../support/launch.js";

const UNWATCHED = { onProgress() {}, onTrace() {} };
const [digest, otherDigest, key, otherKey] = ["a", "b", "c", "d"].map((each) => sha256(utf8(each)));

test.each([
  ["IOU", generateNetwork(40, 3, { hasFees: true }), ["request", "keysend"]],
  ["Lightning", generateNetwork(7, 3, { isLightning: true, hasFees: true }), WAYS_TO_PAY],
])("a study of %s channels has the results that real signatures give", async (_, plan, ways) => {
  const jobs = ways.map((by) => ({ seed: 2, by, hasFaults: false, isTraced: false }));
  const cheap = [];
  const onOutcome = (_job, outcome) => cheap.push(outcome);
  await runJobs(plan, jobs, { watcherFor: () => UNWATCHED, onOutcome }, 1);

  for (const [position, job] of jobs.entries()) {
    const real = await runJob(plan, job, UNWATCHED);
    expect(real.report.payments.some(({ status }) => status === "committed")).toBe(true);
    expect(cheap[position]).toEqual(real);
  }
});

test("a cheap signature holds only for its digest and its key, and never for a real node", () => {
  const { sign, verify } = cheapSignatures();
  const [signature, publicKey] = [sign(digest, key), curve().publicKey(key)];
  expect(verify(digest, signature, publicKey)).toBe(true);
  expect(hasHighS(signature)).toBe(false);
  expect(verify(otherDigest, signature, publicKey)).toBe(false);
  expect(verify(digest, signature, curve().publicKey(otherKey))).toBe(false);
  expect(curve().verify(digest, signature, publicKey)).toBe(false);
});

test("cheap signatures refuse a main thread, where real nodes run", async () => {
  await expect(withCheapSignatures(async () => {})).rejects.toThrow("only for a thread");
});

test("of all that is built, only the simulator's thread has them, and nothing imports that", () => {
  const dist = dirname(PROGRAM[1]);
  const having = (pattern) =>
    readdirSync(dist).filter(
      (name) => name.endsWith(".js") && pattern.test(readFileSync(join(dist, name), "utf8")),
    );
  expect(having(/cheapSignatures/i)).toEqual(["sim-worker.js"]);
  expect(having(/["']\.\/sim-worker/)).toEqual([]);
});
