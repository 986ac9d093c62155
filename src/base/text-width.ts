import { lazyPackage } from "./lazy.js";

const stringWidth = lazyPackage<(text: string) => number>("string-width");

/** In a terminal's columns. Plain text does without the package, which would delay the first prompt. */
export const widthOf = (text: string): number =>
  /^[ -~]*$/.test(text) ? text.length : stringWidth()(text);
