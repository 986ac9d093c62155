// The watchtowers that guard this node.
import * as v from "valibot";
import { bytes, channelId, number, text, type Stored } from "./fields.js";

export const Tower = v.object({ key: bytes, endpoint: v.object({ host: text, port: number }) });
export type Tower = Stored<typeof Tower>;

/** How far a tower has come with one channel's revoked commitments. */
const Coverage = v.object({
  /** It has all the penalties that can be made for the commitments before this one. */
  next: number,
  /** For how many of those none can be made, because we have not kept what they held. */
  uncovered: number,
});
export type Coverage = Stored<typeof Coverage>;

export const TowerCoverage = v.object({ towerKey: bytes, channelId, ...Coverage.entries });
export type TowerCoverage = Stored<typeof TowerCoverage>;
