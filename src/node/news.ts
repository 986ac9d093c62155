import type { Msat } from "../bitcoin/amount.js";
import type { Question } from "../core/records/memory/question.js";
import type { HistoryRow } from "../core/records/schemas/history.js";
import type { Payment, Request } from "../core/records/schemas/payment.js";

export interface News {
  readonly level: "info" | "warning";
  /** Safe to print. */
  readonly text: string;
}

/** Something that has happened, and is stored. */
export type Activity =
  | { readonly kind: "row"; readonly row: HistoryRow }
  | { readonly kind: "asking"; readonly question: Question }
  | { readonly kind: "invoiced"; readonly request: Request }
  | { readonly kind: "paying"; readonly payment: Payment }
  | { readonly kind: "forwarded"; readonly amountMsat: Msat; readonly feeMsat: Msat }
  | { readonly kind: "synced"; readonly durationMs: number };
