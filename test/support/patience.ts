/** How long a test waits for a node. A suite on a program that is slow by design may raise it. */
export const patience = { waitMs: 30_000 };
