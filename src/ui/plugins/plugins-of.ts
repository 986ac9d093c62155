import type { Settings } from "../../node/settings.js";
import type { Plugins } from "./plugins.js";

export type { Plugins };

/** Without any, none of the code that hosts them is loaded. */
export async function pluginsOf(settings: Settings): Promise<Plugins | undefined> {
  return settings.plugins && new (await import("./plugins.js")).Plugins(settings);
}
