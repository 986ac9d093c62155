// All that the library promises. The build ships this folder as declaration files, so it holds
// nothing but declarations, and imports nothing from elsewhere.
import type { AmikoNode } from "./node.js";
import type { Settings } from "./table.generated.js";

export * from "./lab.js";
export * from "./node.js";
export * from "./plugin.js";
export type { Fields, NodeEvent, Results, Settings } from "./table.generated.js";

export interface StartOptions {
  /** Where the node keeps its files. It is created if it is missing. */
  readonly folder: string;
  /** These go before the folder's amikopay.conf. Paths in them start from the folder. */
  readonly settings?: Settings | undefined;
}

/** An expected failure. Its message names the cause and the next step. */
export declare class AmikoError extends Error {
  /** The node stopped during the command, so money may have moved, or may yet. */
  readonly isPending: boolean;
  /** Names the cause of a refusal, for a program. Bad input has none. */
  readonly code?: string;
  constructor(message: string, isPending?: boolean, code?: string);
}

/** Starts a node in this process. If that fails, nothing is left open. */
export declare function startNode(options: StartOptions): Promise<AmikoNode>;
