import { networkInterfaces } from "node:os";

/**
 * The interfaces of containers, virtual machines and tunnels, which other machines cannot reach.
 */
const VIRTUAL = /^(docker|br-|bridge|veth|virbr|vmnet|vmware|vboxnet|virtualbox|utun|tun|tap|wg)/i;
const LINK_LOCAL = "169.254.";

/** The address by which other machines most likely reach this one. Nothing is sent to find out. */
export function ownAddress(interfaces = networkInterfaces()): string {
  const candidates = Object.entries(interfaces).flatMap(([name, addresses = []]) =>
    addresses
      .filter(({ family, internal }) => family === "IPv4" && !internal)
      .filter(({ address }) => !address.startsWith(LINK_LOCAL))
      .map(({ address }) => ({ address, isVirtual: VIRTUAL.test(name) })),
  );
  const best = candidates.find(({ isVirtual }) => !isVirtual) ?? candidates[0];
  return best?.address ?? "localhost";
}
