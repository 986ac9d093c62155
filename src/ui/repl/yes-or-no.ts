/** Undefined for any other answer. */
export function yesOrNoIn(answer: string): boolean | undefined {
  const word = answer.trim().toLowerCase();
  if (word === "y" || word === "yes") return true;
  return word === "n" || word === "no" ? false : undefined;
}
