/** To be imported, and again to run its function. */
export const START_MS = 10_000;
export const ANSWER_MS = 10_000;
export const COMMAND_MS = 60_000;
/** The longest that one call into a plugin may hold up the whole node. */
export const BLOCKING_MS = 5_000;
export const COMMANDS_MAX = 100;
export const RESULT_BYTES_MAX = 1024 * 1024;
