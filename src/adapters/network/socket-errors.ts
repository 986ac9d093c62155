import { messageOf } from "../../base/errors.js";

const RESET = "the connection was reset by the other end";
const UNREACHABLE = "the host cannot be reached from this machine";

const REASONS = new Map([
  ["ECONNREFUSED", "the connection was refused"],
  ["ECONNRESET", RESET],
  ["EPIPE", RESET],
  ["ETIMEDOUT", "the connection timed out"],
  ["EHOSTUNREACH", UNREACHABLE],
  ["ENETUNREACH", UNREACHABLE],
  ["EADDRNOTAVAIL", UNREACHABLE],
  ["ENOTFOUND", "the host name is not known"],
  ["EAI_AGAIN", "the host name could not be looked up"],
  ["EMFILE", "this process has too many open files"],
]);

export function codeOf(error: unknown): string {
  return (error as NodeJS.ErrnoException).code ?? "";
}

/** A socket's error as a short clause. */
export function reasonOf(error: unknown): string {
  return REASONS.get(codeOf(error)) ?? `the connection failed (${messageOf(error)})`;
}
