// What a prompt stands in front of: a node, or a lab of them.
import { ok, type Result } from "../base/result.js";
import type { Command, Input } from "../commands/command.js";
import type { AmikoNode } from "../node/amiko-node.js";
import type { Word } from "./word.js";

export interface Host extends Pick<AmikoNode, "onNews" | "stopped"> {
  /** Rejects once it has stopped. */
  read<T>(query: () => T): Promise<T>;
  readonly directory?: Directory;
}

export type HostCommand = Command<Input, unknown, Host>;

/** A line, and who it is for. */
export interface Addressed {
  readonly host: Host;
  readonly commands: readonly HostCommand[];
  readonly words: readonly Word[];
}

/** Lets a line begin with the name of another host. */
export interface Directory {
  /** What `help` ends with. */
  guide(columns: number): string[];
  names(): string[];
  /** Absent if the line is for the host itself. */
  route(words: readonly Word[]): Result<Addressed> | undefined;
}

export function addressee(line: Addressed): Result<Addressed> {
  return line.host.directory?.route(line.words) ?? ok(line);
}

export function isRunning(host: Host): Promise<boolean> {
  return host.read(() => true).catch(() => false);
}
