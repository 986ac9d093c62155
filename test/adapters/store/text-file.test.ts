import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { readTextFile } from "../../../src/adapters/store/text-file.js";
import { temporaryFolder } from "../../support/folders.js";

const TEXT = "[general]\nname = Zoë\n";

test.each([
  ["UTF-16 without a byte-order mark", Buffer.from(TEXT, "utf16le")],
  ["big-endian UTF-16 without one", Buffer.from(TEXT, "utf16le").swap16()],
  ["a file whose end never reached the disk", Buffer.from(`${TEXT}\0\0\0`)],
])("%s is refused with the way out, and not misread", (_title, bytes) => {
  const file = join(temporaryFolder(), "amikopay.conf");
  writeFileSync(file, bytes);
  expect(() => readTextFile(file, 100)).toThrow(/amikopay\.conf.*byte-order mark.*as UTF-8/);
});
