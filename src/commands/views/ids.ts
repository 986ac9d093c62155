import type { Hex } from "../../base/bytes.js";

/** A payment's id, as programs expect one. */
export const uuidOf = (id: Hex): string => id.replace(/^(.{8})(.{4})(.{4})(.{4})/, "$1-$2-$3-$4-");

export const idOfUuid = (text: string): Hex => text.trim().toLowerCase().replaceAll("-", "");
