import { cpSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { afterAll, beforeAll, onTestFinished, vi } from "vitest";
import { temporaryFolder } from "../support/folders.js";
import { FixtureNetwork } from "./network.js";

const FIXTURES = fileURLToPath(new URL("fixtures", import.meta.url));

export const FIXTURE_NAMES = readdirSync(FIXTURES);

const YEAR_MS = 365 * 86_400_000;

/** So that the tests are the same on the day that a fixture is written as ever after. */
export function aYearOn() {
  beforeAll(() => {
    const now = Date.now;
    vi.spyOn(Date, "now").mockImplementation(() => now() + YEAR_MS);
  });
  afterAll(() => vi.restoreAllMocks());
}

/** For the running test to start, and to change. */
export function copyOf(name, nodes = "nodes") {
  const folder = temporaryFolder();
  cpSync(join(FIXTURES, name), folder, { recursive: true });
  const network = new FixtureNetwork(join(folder, nodes));
  onTestFinished(network.stop);
  const path = (file) => join(folder, file);
  return { folder, network, path, read: (file) => readFileSync(path(file), "utf8") };
}

/** Bob's folder as that of a node whose state is in the database, which is given the dump. */
export async function loadDump({ path, read }, database) {
  await database.query(read("bob.sql"));
  cpSync(path("bob.pointer"), path("nodes/bob/amikopay.dat"));
  return { database: { url: database.url } };
}
