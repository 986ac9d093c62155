// The client is loaded as one piece. Each dynamic import splits the bundle further, and every chunk
// that the node shares with one adds to the time to the prompt.
export { COMPLETION_SCRIPTS } from "../completion-scripts.js";
export { detachDaemon } from "../detach.js";
export { runAttach } from "./attach.js";
export { complete } from "./complete.js";
export { findTarget, tryNode } from "./connect.js";
export { runOneShot } from "./one-shot.js";
export { runStop } from "./stop.js";
