import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect } from "vitest";
import { loadSettings } from "../../../src/adapters/config/load-settings.js";
import { UserError } from "../../../src/base/errors.js";
import { temporaryFolder } from "../../support/folders.js";

export const HOME = "/home/alice";

/** Loads `content` as the amikopay.conf of a folder. */
export function load(content, env = {}, folder = temporaryFolder()) {
  const file = join(folder, "amikopay.conf");
  writeFileSync(file, content);
  return { ...loadSettings({ folder, env: { HOME, ...env } }), folder, file };
}

/** The settings, which must load without a notice. */
export function settingsOf(...args) {
  const { settings, notices } = load(...args);
  expect(notices).toEqual([]);
  return settings;
}

export function refusalOf(...args) {
  try {
    load(...args);
  } catch (error) {
    expect(error).toBeInstanceOf(UserError);
    return error.message;
  }
  return expect.fail("The settings were accepted.");
}
