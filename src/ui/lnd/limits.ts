import { HTTP_LIMITS } from "../http/limits.js";

export const LND_LIMITS = {
  ...HTTP_LIMITS,
  /** How long a reader may leave one message of a stream unread, once its buffers are full. */
  stallMs: 30_000,
  /** Events that wait for a stream's reader. */
  backlogEventsMax: 10_000,
  pageEntriesMax: 10_000,
};

export type LndLimits = Readonly<typeof LND_LIMITS>;
