import { concatBytes, fromHex, utf8 } from "../../../src/base/bytes.js";
import { formatNodeAddress } from "../../../src/wire/node-address.js";
import { formatUrl } from "../../../src/wire/urls.js";
import { PUBLIC_KEY } from "../keys.js";
import { TEXT_WORDS, type Seeds } from "../target.js";

const ACCESS = { key: PUBLIC_KEY, secret: "5e".repeat(16) };
const ENDPOINTS = [
  { host: "localhost", port: 4_321 },
  { host: "192.0.2.1", port: 80 },
  { host: "2001:db8::1", port: 9_735 },
];

function urlsOf(scheme): string[] {
  return ENDPOINTS.flatMap((endpoint) => [
    formatUrl({ scheme, endpoint, name: "bob" }),
    `Link URL: <${formatUrl({ scheme, endpoint, name: "Zoë & co.", access: ACCESS })}>.`,
  ]);
}

export const seeds = (): Seeds => ({
  linkUrl: urlsOf("amikolink"),
  payUrl: urlsOf("amikopay"),
  sealedUrl: [concatBytes(fromHex(ACCESS.key + ACCESS.secret), utf8("amikopay://[::1]:1/a%20b"))],
  nodeAddress: ENDPOINTS.map((endpoint) => formatNodeAddress({ key: PUBLIC_KEY, endpoint })),
  nodeKey: [`"${PUBLIC_KEY.toUpperCase()}"`],
  name: ["bob", " Zoe\u0308 "],
  meetingPoint: ["MP", `MP#${PUBLIC_KEY}`],
});

export const words = [
  ...TEXT_WORDS,
  ...["amikolink://", "amikopay://", "lightning:", ".onion", "[::1]", ":65535", "%00", "%C3%AB"],
];
