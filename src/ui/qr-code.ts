import type * as Uqr from "uqr";
import { lazyPackage } from "../base/lazy.js";

const uqr = lazyPackage<typeof Uqr>("uqr");

/** The code in half blocks, or a sentence if the terminal is too narrow for it. */
export function qrCodeOf(text: string, columns: number): string {
  // In capitals, a code takes a third less room.
  const code = uqr().renderUnicodeCompact(text.toUpperCase(), { border: 2 });
  const width = code.indexOf("\n");
  return width <= columns ? code : `Its QR code needs a terminal of ${width} columns.`;
}
