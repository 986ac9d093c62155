// The library's entry. Its published types are in ui/library/types/.
import type * as Public from "./ui/library/types/public.js";

export { AmikoError } from "./ui/library/amiko-error.js";
export { startNode } from "./ui/library/start.js";

/** A program that only runs nodes loads none of the lab. */
export const startLab: typeof Public.startLab = async (network, options) =>
  (await import("./lab/library/start-lab.js")).startLab(network, options);
