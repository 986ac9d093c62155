import type { Result } from "../../base/result.js";
import { whyNotLinkName } from "../../core/api/queries/node.js";
import { explain } from "../../explanations/explain.js";
import type { AmikoNode } from "../../node/amiko-node.js";
import { parseName } from "../../wire/names.js";

/** A name that no link has. */
export async function parseNewName(text: string, node: AmikoNode): Promise<Result<string>> {
  const name = parseName(text);
  const objection = name.ok && (await node.read(({ state }) => whyNotLinkName(state, name.value)));
  return objection ? { ok: false, error: explain(objection), code: objection.code } : name;
}
