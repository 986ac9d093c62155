import { BlockList, isIPv4 } from "node:net";

function listOf(family: "ipv4" | "ipv6", subnets: readonly string[]): BlockList {
  const list = new BlockList();
  for (const subnet of subnets) {
    const [address = "", prefixBits] = subnet.split("/");
    list.addSubnet(address, Number(prefixBits), family);
  }
  return list;
}

/** This machine, private and link-local networks, multicast, and what is reserved. */
const INNER_IPV4 = listOf("ipv4", [
  "0.0.0.0/8",
  "10.0.0.0/8",
  "100.64.0.0/10",
  "127.0.0.0/8",
  "169.254.0.0/16",
  "172.16.0.0/12",
  "192.0.0.0/24",
  "192.168.0.0/16",
  "198.18.0.0/15",
  "224.0.0.0/3",
]);
const GLOBAL_IPV6 = listOf("ipv6", ["2000::/3"]);
/** Teredo and 6to4, which can wrap any IPv4 address. */
const TUNNELS = listOf("ipv6", ["2001::/32", "2002::/16"]);

/**
 * Whether the IP address is on the public internet, where anyone could reach it without our help.
 */
export function isPublicAddress(address: string): boolean {
  if (isIPv4(address)) return !INNER_IPV4.check(address, "ipv4");
  return GLOBAL_IPV6.check(address, "ipv6") && !TUNNELS.check(address, "ipv6");
}
