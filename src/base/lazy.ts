import { createRequire } from "node:module";

/** Computes a value on first use, and keeps it. */
export function lazy<T>(compute: () => T): () => T {
  let cached: { value: T } | undefined;
  return () => (cached ??= { value: compute() }).value;
}

const require = createRequire(import.meta.url);

/**
 * Loads a package on first use, so that a heavy one does not delay the prompt. A name that starts
 * with `#vendor/` is that of a package which .scripts/build-vendor.js puts into dist/.
 */
export function lazyPackage<T>(name: string): () => T {
  return lazy(() => require(name) as T);
}
