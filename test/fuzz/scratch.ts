// For the parsers that read a file.
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";

export const SCRATCH = mkdtempSync(join(tmpdir(), "amikopay-fuzz-"));

export const removeScratch = (): void => rmSync(SCRATCH, { recursive: true, force: true });
process.on("exit", removeScratch);

export function scratchFile(name: string, bytes: Uint8Array): string {
  const file = join(SCRATCH, name);
  // An earlier test file in this process may have removed it.
  mkdirSync(SCRATCH, { recursive: true });
  // Some file systems sync a file that is cut short and written again.
  rmSync(file, { force: true });
  writeFileSync(file, bytes);
  return file;
}
