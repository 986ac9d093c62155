export type LogLevel = "error" | "warn" | "info" | "debug";

/** Diagnostics. A line never holds a key, a password, a link secret or an unrevealed preimage. */
export interface Logger {
  log(level: LogLevel, line: string): void;
  close(): Promise<void>;
}
