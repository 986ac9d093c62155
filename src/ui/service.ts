import type { LndAccess } from "./library/types/public.js";

/** A way for other programs to reach a running node. */
export interface Service {
  /** Lines for the greeting. */
  readonly greeting: readonly string[];
  readonly httpPort?: number;
  readonly lnd?: LndAccess;
  /** Called before the node is stopped, or after it has stopped by itself. */
  close(): Promise<void>;
}
