// What a person pastes to reach another node.
import assert from "node:assert/strict";
import { base58 } from "@scure/base";
import { utf8 } from "../../../src/base/bytes.js";
import { sha256 } from "../../../src/bitcoin/hash.js";
import { parseMeetingPoint, parseName } from "../../../src/wire/names.js";
import {
  formatNodeAddress,
  parseNodeAddress,
  parseNodeKey,
} from "../../../src/wire/node-address.js";
import { formatUrl, parseUrl } from "../../../src/wire/urls.js";
import { roundTrips } from "../oracle.js";
import { textOf, type Target } from "../target.js";

const KEY_AND_SECRET_BYTES = 49;

const urlRoundTrips = (text, scheme) => roundTrips(text, (url) => parseUrl(url, scheme), formatUrl);

export const target: Target = {
  linkUrl: (input) => urlRoundTrips(textOf(input), "amikolink"),
  payUrl: (input) => urlRoundTrips(textOf(input), "amikopay"),

  /** A key, a secret and a bare URL, joined under a good checksum. */
  sealedUrl(input) {
    const keyAndSecret = input.subarray(0, KEY_AND_SECRET_BYTES);
    const text = textOf(input.subarray(KEY_AND_SECRET_BYTES));
    const bare = parseUrl(text, "amikopay");
    const checksum = sha256(utf8(`amikopay:${bare.value?.name}`), keyAndSecret).subarray(0, 4);
    const sealed = `${text}#${base58.encode(Buffer.concat([keyAndSecret, checksum]))}`;
    const { access } = parseUrl(sealed, "amikopay").value ?? {};
    if (access) assert.equal(access.key + access.secret, keyAndSecret.toString("hex"));
    return urlRoundTrips(sealed, "amikopay");
  },

  nodeAddress: (input) => roundTrips(textOf(input), parseNodeAddress, formatNodeAddress),
  nodeKey: (input) => roundTrips(textOf(input), parseNodeKey, (key) => key),
  name: (input) => roundTrips(textOf(input), parseName, (name) => name),
  meetingPoint: (input) =>
    roundTrips(textOf(input), parseMeetingPoint, ({ name, key }) =>
      key === undefined ? name : `${name}#${key}`,
    ),
};
