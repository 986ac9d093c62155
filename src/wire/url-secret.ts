import { timingSafeEqual } from "node:crypto";
import { fromHex, type Hex } from "../base/bytes.js";

/** Takes the same time however much of a guess is right. */
export function isUrlSecret(guess: Hex, secret: Hex): boolean {
  return guess.length === secret.length && timingSafeEqual(fromHex(guess), fromHex(secret));
}
