// Loads LDK's WebAssembly, and turns its Rust-shaped values into plain ones.
import { readFileSync } from "node:fs";
import { createRequire } from "node:module";
import * as ldk from "lightningdevkit";

const wasmFile = createRequire(import.meta.url).resolve("lightningdevkit/liblightningjs.wasm");
await ldk.initializeWasmFromBinary(readFileSync(wasmFile));

export { ldk };

const kept = [];

/**
 * Rust holds its collaborators by bare pointers, which the garbage collector does not see. So what
 * LDK may call later must never be collected.
 */
export function keep(object) {
  kept.push(object);
  return object;
}

export const hexOf = (bytes) => Buffer.from(bytes).toString("hex");
export const bytesOf = (hex) => Buffer.from(hex, "hex");

/** Bitcoin shows the hash of a block or a transaction backwards. */
export const hashBytesOf = (hex) => bytesOf(hex).reverse();
export const hashHexOf = (bytes) => Buffer.from(bytes).reverse().toString("hex");

export const channelIdOf = (channelId) => hexOf(channelId.get_a());

export function shortIdOf(number) {
  if (number === undefined) return undefined;
  // WebAssembly hands a u64 over as signed, and our aliases have the top bit set.
  const height = BigInt.asUintN(64, number) >> 40n;
  return `${height}x${(number >> 16n) & 0xffffffn}x${number & 0xffffn}`;
}

export function shortIdNumberOf(shortId) {
  const [height, transactionIndex, outputIndex] = shortId.split("x").map(BigInt);
  return (height << 40n) | (transactionIndex << 16n) | outputIndex;
}

/** An absent struct arrives as an object around a null pointer, and reading it crashes LDK. */
export const present = (struct) => (struct.ptr === 0n ? undefined : struct);

/** "PaymentSent" for an `Event_PaymentSent`. */
export const variantOf = (value) => value.constructor.name.split("_").at(-1);

/** "RouteNotFound" for that member of a numbered enumeration. */
export const memberOf = (enumeration, number) => enumeration[number]?.split("_").at(-1);

export function unwrap(result, action) {
  if (result.is_ok()) return result.res;
  const { err } = result;
  const reason = err?.err ?? err?.to_str?.() ?? err?.constructor.name ?? "it gave no reason";
  throw new Error(`LDK could not ${action}: ${reason}`);
}

export const nowSeconds = () => Math.floor(Date.now() / 1_000);
