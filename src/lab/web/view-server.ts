import { UserError } from "../../base/errors.js";
import { Lab } from "../live/lab.js";

export interface View {
  /** With its token. */
  readonly url: string;
  close(): Promise<void>;
}

export function serveView(
  lab: Lab,
  options: { port: number; log: (line: string) => void },
): Promise<View> {
  return Promise.reject(
    new UserError(`There is no view of ${lab.folder.root} on port ${options.port} yet.`),
  );
}
