// `amikopay migrate`: moves a stopped node between its files and a database.
import { loadSettings } from "../../adapters/config/load-settings.js";
import type { Destination } from "../../adapters/store/postgres/migrate.js";

export async function runMigrate(configFile: string | undefined, to: Destination): Promise<void> {
  const { settings, notices } = loadSettings({
    folder: process.cwd(),
    configFile,
    env: process.env,
  });
  for (const notice of notices) console.error(notice);
  const { migrate } = await import("../../adapters/store/postgres/migrate.js");
  console.log((await migrate(settings, to)).join("\n"));
}
