import { DAY_MS } from "../../../base/times.js";
import type { Period } from "../../compat/period.js";
import { WHOLE, type Form } from "./form.js";

export function periodIn(form: Form): Period {
  const from = form.optional("from", WHOLE);
  return {
    fromMs: from === undefined ? Date.now() - DAY_MS : from * 1_000,
    toMs: (form.optional("to", WHOLE) ?? Infinity) * 1_000,
  };
}
