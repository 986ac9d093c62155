/** Why a proof gives no payment instructions. `domain` is where its chain breaks. */
export type ProofProblem =
  | { readonly code: "malformed" | "too-large" | "too-costly" | "too-many-aliases" }
  | { readonly code: "unknown-root" | "no-record" | "several-records" }
  | {
      readonly code: "unsigned" | "no-keys" | "bad-signature" | "weak-algorithm" | "bare-wildcard";
      readonly domain: string;
    }
  | { readonly code: "expired" | "not-yet-valid"; readonly domain: string; readonly atMs: number };
