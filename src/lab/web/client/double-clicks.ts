// The lab is often done before a double-click is. Its second click would pay again, or press the
// Heal that has taken the place of Cut.

/** As in Windows and macOS. */
export const DOUBLE_CLICK_MS = 500;
const SAME_PLACE_PX = 8;
const BUTTONS_THAT_ACT = ":is(form, #details, #faults) button:not(#swap)";

export function ignoreDoubleClicks(): void {
  let last: { x: number; y: number; timeMs: number } | undefined;
  function onClick(event: MouseEvent): void {
    const { detail, clientX: x, clientY: y, timeStamp: timeMs, target } = event;
    const isByKey = detail === 0;
    if (isByKey || !(target as Element).closest(BUTTONS_THAT_ACT)) return void (last = undefined);
    const isSecond =
      last &&
      Math.hypot(x - last.x, y - last.y) < SAME_PLACE_PX &&
      (detail > 1 || timeMs - last.timeMs < DOUBLE_CLICK_MS);
    if (!isSecond) return void (last = { x, y, timeMs });
    event.preventDefault();
    event.stopPropagation();
  }
  addEventListener("click", onClick, { capture: true });
}
