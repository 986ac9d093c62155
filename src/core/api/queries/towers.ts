export { coverageOf, guardedChannels } from "../../recovery/towers.js";
