import { isAbsolute, join } from "node:path";

export type Environment = Readonly<Record<string, string | undefined>>;

const ifAbsolute = (path?: string): string | undefined =>
  path !== undefined && isAbsolute(path) ? path : undefined;

export function homeFolder(env: Environment): string | undefined {
  return ifAbsolute(env.HOME) ?? ifAbsolute(env.USERPROFILE);
}

/** Where this user's programs keep their state. XDG says to ignore a relative path. */
export function stateFolder(env: Environment, platform: NodeJS.Platform): string | undefined {
  const windows = platform === "win32" ? ifAbsolute(env.LOCALAPPDATA) : undefined;
  const chosen = ifAbsolute(env.XDG_STATE_HOME) ?? windows;
  const home = homeFolder(env);
  if (chosen !== undefined || home === undefined) return chosen;
  if (platform === "win32") return join(home, "AppData", "Local");
  if (platform === "darwin") return join(home, "Library", "Application Support");
  return join(home, ".local", "state");
}

/** The dummy chain of all this user's nodes that name no other. */
export function sharedDummyChain(env: Environment): string | undefined {
  const shared = stateFolder(env, process.platform);
  return shared && join(shared, "amikopay", "dummy.chain");
}
