/** What a report counts, in its order, each with its name for one and for several. */
export const COUNTED = {
  crashes: ["crash", "crashes"],
  disconnects: ["disconnect", "disconnects"],
  blocks: ["block", "blocks"],
  withdrawals: ["withdrawal", "withdrawals"],
  forcedCloses: ["forced close", "forced closes"],
  cheats: ["cheat", "cheats"],
  towerCheats: ["cheat on a stopped node with a tower", "cheats on stopped nodes with a tower"],
  reorganisations: ["reorganisation", "reorganisations"],
  hangs: ["hang", "hangs"],
  clockJumps: ["clock jump", "clock jumps"],
  oldFiles: ["old copy put back", "old copies put back"],
  falseTerms: ["misinformed payer", "misinformed payers"],
  holds: ["held payment", "held payments"],
  trampolines: ["payer that asked a trampoline", "payers that asked a trampoline"],
} as const;

export type FaultCounts = Record<keyof typeof COUNTED, number>;

export const countedKinds = Object.keys(COUNTED) as (keyof FaultCounts)[];

export const noFaults = (): FaultCounts =>
  Object.fromEntries(countedKinds.map((kind) => [kind, 0])) as FaultCounts;
