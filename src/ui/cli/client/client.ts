// What a one-shot command needs, which the bundle keeps apart from the node.
export { COMPLETION_SCRIPTS } from "../completion-scripts.js";
export { detachDaemon } from "../detach.js";
export { complete } from "./complete.js";
export { findTarget, tryNode } from "./connect.js";
export { runOneShot } from "./one-shot.js";
export { runStop } from "./stop.js";
