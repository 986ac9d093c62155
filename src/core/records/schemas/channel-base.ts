// What both kinds of channel have.
import * as v from "valibot";
import {
  channelId,
  flag,
  msatAmount,
  number,
  satAmount,
  text,
  txid,
  type Stored,
} from "./fields.js";
import type { Ledger } from "./ledger.js";

export const baseTerms = {
  id: channelId,
  link: text,
  /** Counts from 0 on each link, and is never used again. */
  index: number,
  capacityMsat: msatAmount,
};

export const baseStatus = {
  /** It is from a state that may be old, and its peer has not confirmed it since. */
  isFromBackup: flag,
};

/** The order in which our last signature and our last acknowledgement must be sent again. */
export const sentLast = v.picklist(["signature", "ack"]);

export interface ChannelBase {
  readonly ledger: Ledger;
  readonly sentLast: Stored<typeof sentLast>;
}

export const paidFee = v.object({ txid, feeSat: satAmount });
