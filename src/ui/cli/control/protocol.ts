// What a node and the command line say to each other. It is private to the two: scripts use the
// command line or HTTP.
import type { Presentation } from "../../../commands/command.js";
import type { Completions, MessageKind, Reading, Stake } from "../../repl/screen.js";
import type { ExitStatus } from "../exit-status.js";

export const PROTOCOL_VERSION = 1;
export const CLIENTS_MAX = 128;
/** Enough for the longest line, even if each of its characters needs an escape. */
export const REQUEST_BYTES_MAX = 512 * 1024;
export const REPLY_BYTES_MAX = 256 * 1024 * 1024;
/** For each side to show who it is. */
export const HANDSHAKE_MS = 10_000;

export interface Outcome extends Presentation {
  readonly status: ExitStatus;
}

/** The first message after `hello` says what the connection is for. */
export type ToNode =
  | { readonly kind: "hello"; readonly token: string }
  | {
      readonly kind: "run";
      readonly folder?: string;
      readonly words: readonly string[];
      readonly isInteractive: boolean;
      readonly columns?: number;
    }
  | {
      readonly kind: "attach";
      readonly folder?: string;
      readonly isInteractive: boolean;
      readonly columns: number;
    }
  | { readonly kind: "suggest"; readonly words: readonly string[] }
  | { readonly kind: "stop" }
  | { readonly kind: "reading"; readonly reading: Reading; readonly columns: number }
  | { readonly kind: "complete"; readonly beforeCursor: string }
  | { readonly kind: "interrupt" };

export type ToClient =
  /** The node speaks first: a client that wrote to a closed socket would miss the `full`. */
  | { readonly kind: "ready" | "full" }
  | { readonly kind: "welcome"; readonly proof: string }
  | { readonly kind: "show"; readonly as: MessageKind; readonly text: string }
  /** Without a question, it asks for a command. */
  | { readonly kind: "read"; readonly question?: string; readonly stake?: Stake }
  | { readonly kind: "completions"; readonly completions: Completions }
  | { readonly kind: "waitBegins" }
  | { readonly kind: "waitingFor"; readonly what: string }
  | { readonly kind: "waitEnds" }
  | { readonly kind: "unknownCommand"; readonly names: readonly string[] }
  | { readonly kind: "done"; readonly outcome: Outcome };

type Fields = Partial<Record<string, unknown>>;

const isText = (value: unknown): boolean => typeof value === "string";
const isWords = (value: unknown): boolean => Array.isArray(value) && value.every(isText);
const isWidth = (value: unknown): boolean => Number.isInteger(value) && (value as number) > 0;
const isFlag = (value: unknown): boolean => typeof value === "boolean";

function isReading(value: unknown): boolean {
  const { kind, text } = (value ?? {}) as Fields;
  if (kind === "line") return isText(text);
  return kind === "tooLong" || kind === "interrupted" || kind === "endOfInput";
}

export function isToNode(value: unknown): value is ToNode {
  const fields = (value ?? {}) as Fields;
  if (fields.folder !== undefined && !isText(fields.folder)) return false;
  switch (fields.kind) {
    case "hello":
      return isText(fields.token);
    case "run":
      return isWords(fields.words) && isFlag(fields.isInteractive) && isWidth(fields.columns ?? 1);
    case "attach":
      return isFlag(fields.isInteractive) && isWidth(fields.columns);
    case "suggest":
      return isWords(fields.words);
    case "reading":
      return isReading(fields.reading) && isWidth(fields.columns);
    case "complete":
      return isText(fields.beforeCursor);
    default:
      return fields.kind === "stop" || fields.kind === "interrupt";
  }
}

/** Only a light check, since a client trusts a node that has proved itself. */
export function isToClient(value: unknown): value is ToClient {
  return isText((value as Fields | null)?.kind);
}
