import { getHeapStatistics } from "node:v8";
import { grouped } from "../base/text.js";

const MIB = 2 ** 20;
/** The program itself, and the young generation, which V8 counts into the limit. */
const TAKEN_BYTES = 64 * MIB;

/** V8 ends a main thread that outgrows its heap with a crash, so large work asks first. */
export function whyNoHeapFor(bytes: number): string | undefined {
  const neededBytes = bytes + TAKEN_BYTES;
  if (neededBytes <= getHeapStatistics().heap_size_limit) return undefined;
  const neededMiB = Math.ceil(neededBytes / MIB);
  return (
    `That takes up to ${grouped(neededMiB)} MB, which is more than Node.js allows itself here. ` +
    `Take a smaller network, or set NODE_OPTIONS=--max-old-space-size=${neededMiB} or more.`
  );
}
