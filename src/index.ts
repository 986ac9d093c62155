// The library's entry. Its published types are in ui/library/types/.
export { AmikoError } from "./ui/library/amiko-error.js";
export { startNode } from "./ui/library/start.js";
