import { existsSync, readFileSync } from "node:fs";
import { UserError } from "../base/errors.js";

export const CREDIT =
  "This program is an independent rewrite of the Amiko Pay prototype by cornwarecjp, which " +
  "conceived its commands and its way of paying: https://github.com/cornwarecjp/amiko-pay";

// The package's root is one folder above the bundle in dist/, and two above this source file.
const LICENSE_PLACES = ["../LICENSE", "../../LICENSE"];

export function readLicense(): string {
  const file = LICENSE_PLACES.map((place) => new URL(place, import.meta.url)).find(existsSync);
  if (!file) {
    throw new UserError(
      "Amiko Pay is under the MIT licence, but its LICENSE file is missing. Install it again.",
    );
  }
  return readFileSync(file, "utf8").trimEnd();
}
