import { UserError } from "../../base/errors.js";
import { explainFileError } from "../store/file-errors.js";

/** The store's advice for a file's failure, for a command where the store's is for a start. */
export function explainFailure(error: unknown, action: "read" | "write", file: string): unknown {
  const explained = explainFileError(error, action, file);
  if (!(explained instanceof UserError)) return explained;
  return new UserError(explained.message.replace(/start again\.$/, "try again."), { cause: error });
}
