import { cpSync, readdirSync, readFileSync, statSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect, onTestFinished } from "vitest";
import { openNodeFiles } from "../../../src/adapters/store/node-files.js";
import { UserError } from "../../../src/base/errors.js";
import { temporaryFolder } from "../../support/folders.js";

export const filesIn = (folder = temporaryFolder()) => ({
  state: join(folder, "amikopay.dat"),
  key: join(folder, "amikopay.key"),
  history: join(folder, "amikopay.history"),
  paymentLog: join(folder, "payments.log"),
  debugLog: join(folder, "debug.log"),
});

export async function open(files) {
  const node = await openNodeFiles(files);
  onTestFinished(() => node.close().catch(() => {}));
  return node;
}

/** The files as `kill -9` would leave them now, in a folder of their own. */
export function crashCopy(files) {
  const folder = temporaryFolder();
  cpSync(dirname(files.state), folder, { recursive: true });
  return filesIn(folder);
}

export const namesIn = (files) => readdirSync(dirname(files.state)).sort();

function contents(files) {
  return namesIn(files).map((name) => {
    const path = join(dirname(files.state), name);
    const stats = statSync(path);
    return [name, stats.mtimeMs, stats.mode, stats.isFile() && readFileSync(path, "latin1")];
  });
}

/** The message with which the start is refused. Checks that no file was touched. */
export async function refusalOf(files) {
  const before = contents(files);
  const error = await open(files).then(
    () => "it started",
    (error) => error,
  );
  expect(error).toBeInstanceOf(UserError);
  expect(contents(files)).toEqual(before);
  return error.message;
}
