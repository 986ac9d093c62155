// The alias and the addresses in a `node_announcement`.
import { fromHex, toHex, type Hex } from "../../base/bytes.js";
import type { Result } from "../../base/result.js";
import { decode, encode, type Codec, type Reader } from "../codec/codec.js";
import { u16, u8 } from "../codec/numbers.js";
import { isHost, type Endpoint } from "../endpoint.js";
import { ALIAS_BYTES } from "../names.js";

const ADDRESS_TYPE = { ipv4: 1, ipv6: 2, torV2: 3, torV3: 4, name: 5 } as const;
const IPV6_GROUPS = 8;
export const ADDRESSES_KEPT_MAX = 8;

/** An alias that is too long is cut, but never within a character. */
export function encodeAlias(alias: string): Hex {
  const bytes = new Uint8Array(ALIAS_BYTES);
  new TextEncoder().encodeInto(alias, bytes);
  return toHex(bytes);
}

export function decodeAlias(alias: Hex): string {
  return Buffer.from(alias, "hex").toString("utf8").replace(/\0+$/, "");
}

/** In its shortest spelling, which has hexadecimal groups only. */
function normalIpv6(host: string): string | undefined {
  const url = `http://[${host}]`;
  return URL.canParse(url) ? new URL(url).hostname.slice(1, -1) : undefined;
}

function ipv6Groups(normal: string): number[] {
  const [before = [], after = []] = normal
    .split("::")
    .map((part) => (part === "" ? [] : part.split(":").map((group) => parseInt(group, 16))));
  const zeros = Array<number>(IPV6_GROUPS - before.length - after.length).fill(0);
  return [...before, ...zeros, ...after];
}

function ipv4Bytes(host: string): number[] | undefined {
  const bytes = /^\d{1,3}(\.\d{1,3}){3}$/.test(host) ? host.split(".").map(Number) : undefined;
  return bytes?.every((each) => each < 256) ? bytes : undefined;
}

/** Empty for Tor, which we cannot dial. Absent for an unknown type, whose length is unknown too. */
function readHost(reader: Reader): string | undefined {
  const skip = (length: number): string => (reader.take(length), "");
  switch (u8.read(reader)) {
    case ADDRESS_TYPE.ipv4:
      return reader.take(4).join(".");
    case ADDRESS_TYPE.ipv6:
      return normalIpv6(toHex(reader.take(16)).replace(/.{4}(?!$)/g, "$&:"));
    case ADDRESS_TYPE.torV2:
      return skip(10);
    case ADDRESS_TYPE.torV3:
      return skip(35);
    case ADDRESS_TYPE.name:
      return reader.take(u8.read(reader)).toString("latin1");
    default:
      return undefined;
  }
}

const addresses: Codec<readonly Endpoint[]> = {
  write(writer, endpoints) {
    for (const { host, port } of endpoints) {
      const [ipv4, ipv6] = [ipv4Bytes(host), normalIpv6(host)];
      if (ipv4) {
        writer.claim(5).set([ADDRESS_TYPE.ipv4, ...ipv4]);
      } else if (ipv6) {
        u8.write(writer, ADDRESS_TYPE.ipv6);
        for (const group of ipv6Groups(ipv6)) u16.write(writer, group);
      } else {
        const name = Buffer.from(host, "latin1");
        writer.claim(2 + name.length).set([ADDRESS_TYPE.name, name.length, ...name]);
      }
      u16.write(writer, port);
    }
  },
  read(reader) {
    const endpoints: Endpoint[] = [];
    while (reader.remaining > 0) {
      const host = readHost(reader);
      if (host === undefined) break;
      const port = u16.read(reader);
      if (port > 0 && isHost(host)) endpoints.push({ host, port });
    }
    return endpoints.slice(0, ADDRESSES_KEPT_MAX);
  },
};

export function encodeAddress(endpoint: Endpoint | undefined): Hex {
  return toHex(encode(addresses, endpoint && isHost(endpoint.host) ? [endpoint] : []));
}

/** Returns only the addresses that we could dial. */
export function decodeAddresses(encoded: Hex): Result<readonly Endpoint[]> {
  return decode(addresses, fromHex(encoded));
}
