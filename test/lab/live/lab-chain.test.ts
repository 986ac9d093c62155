import { existsSync } from "node:fs";
import { dirname } from "node:path";
import { expect, onTestFinished, test, vi } from "vitest";
import { loadSettings } from "../../../src/adapters/config/load-settings.js";
import { temporaryFolder } from "../../support/folders.js";
import { libraryLab } from "../../support/library.js";

test("a lab does not take the chain that the user's other nodes share by default", async () => {
  vi.stubEnv("XDG_STATE_HOME", temporaryFolder());
  onTestFinished(() => void vi.unstubAllEnvs());
  const env = { XDG_STATE_HOME: process.env.XDG_STATE_HOME };
  const { file } = loadSettings({ folder: temporaryFolder(), env }).settings.chain;
  await expect(libraryLab({ nodes: ["alice"] }, { folder: dirname(file) })).rejects.toThrow(
    "--folder",
  );
  expect(existsSync(file)).toBe(false);
});
