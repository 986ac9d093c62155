// The time and memory that one input may take, with the engine's counters running.
import assert from "node:assert/strict";
import { getHeapStatistics } from "node:v8";

const CPU_MS_MAX = 250;
const MEMORY_BYTES_MAX = 64 * 1024 * 1024;
const TRIES = 3;

function memoryBytes(): number {
  const { used_heap_size, external_memory } = getHeapStatistics();
  return used_heap_size + external_memory;
}

/** An input that is over a bound is tried again: a first use compiles code and loads packages. */
export async function withinBounds<T>(work: () => T | Promise<T>): Promise<T> {
  for (let tries = 1; ; tries++) {
    const [cpuBefore, bytesBefore] = [process.cpuUsage(), memoryBytes()];
    const result = await work();
    const { user, system } = process.cpuUsage(cpuBefore);
    const [cpuMs, bytes] = [(user + system) / 1_000, memoryBytes() - bytesBefore];
    if (cpuMs <= CPU_MS_MAX && bytes <= MEMORY_BYTES_MAX) return result;
    assert(tries < TRIES, `one input took ${Math.round(cpuMs)} ms and ${bytes} bytes`);
  }
}
