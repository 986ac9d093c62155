import { Violation } from "../world/world.js";

export function demand(holds: boolean, problem: string): void {
  if (!holds) throw new Violation(problem);
}
