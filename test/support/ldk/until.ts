/** Resolves with the first truthy value of `condition`, which is asked again after each turn. */
export async function until(nextTurn, condition) {
  for (;;) {
    const turned = nextTurn();
    // If the condition holds, nobody awaits this, and it may fail when the node stops.
    turned.catch(() => {});
    const value = await condition();
    if (value) return value;
    await turned;
  }
}
