import { recordNameOf, txtStringsOf, type PayeeName } from "../../wire/dns/payee-name.js";

const TTL_SECONDS = 3_600;

export const HOW_TO_PUBLISH =
  "Next, add that one record to your domain, which needs DNSSEC. To check it: parseinvoice NAME@DOMAIN";

/** The line of a zone file that makes the name lead to the offer. */
export function dnsRecordOf(name: PayeeName, offer: string): string {
  const strings = txtStringsOf(`bitcoin:?lno=${offer}`).map((each) => `"${each}"`);
  return `${recordNameOf(name)}. ${TTL_SECONDS} IN TXT ${strings.join(" ")}`;
}
