import type { Hex } from "../base/bytes.js";
import type { Endpoint } from "./endpoint.js";

export type UrlScheme = "amikolink" | "amikopay";

export const URL_SECRET_BYTES = 16;

export interface AmikoUrl {
  readonly scheme: UrlScheme;
  readonly endpoint: Endpoint;
  /** The link's name, or the request's id. */
  readonly name: string;
  /** What the fragment carries. Absent in the manual's bare form. */
  readonly access?: { readonly key: Hex; readonly secret: Hex };
}
