// What the engine loads. It calls `fuzz` with each input.
import { withinBounds } from "./bounds.js";
import { feed } from "./target.js";

const { target } = await import(`./targets/${process.env.FUZZ_TARGET}.js`);
const counts = Object.fromEntries(
  Object.keys(target).map((parser) => [parser, { accepted: 0, refused: 0 }]),
);

export async function fuzz(bytes: Buffer): Promise<void> {
  const { parser, isAccepted } = await withinBounds(() => feed(target, bytes));
  counts[parser][isAccepted ? "accepted" : "refused"] += 1;
}

// A parser that accepts next to nothing is not being reached.
process.on("exit", () => console.table(counts));
