export { coverageOf, guardedChannels } from "../../recovery/towers.js";
export { isFrozen, isSettled } from "../../channels/lightning/phase.js";
