import { readFileSync, writeFileSync } from "node:fs";
import { generatedFiles } from "./api/generated-files.js";

for (const [path, text] of Object.entries(await generatedFiles())) {
  // The flag creates a file that is missing.
  if (readFileSync(path, { encoding: "utf8", flag: "a+" }) === text) continue;
  writeFileSync(path, text);
  console.log(`Renewed ${path}`);
}
