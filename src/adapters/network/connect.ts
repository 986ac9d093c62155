import dns from "node:dns";
import { isIP, Socket } from "node:net";
import { ok, refuse, type Result } from "../../base/result.js";
import type { Endpoint } from "../../wire/endpoint.js";
import type { ByteStream } from "./byte-stream.js";
import { isPublicAddress } from "./public-addresses.js";
import { reasonOf } from "./socket-errors.js";

const ADDRESSES_PER_HOST_MAX = 4;
const CANCELLED = "the call was cancelled";

interface ConnectOptions {
  readonly timeoutMs: number;
  readonly isPublicOnly?: boolean;
  /** Also aborts the stream after it has connected. */
  readonly signal: AbortSignal;
  readonly openStream: (socket: Socket) => ByteStream;
}

/**
 * Tries the host's addresses in turn. Node's own `autoSelectFamily` gives each but the last only
 * 250 ms, which a distant peer or a busy process can miss.
 */
export async function connect(
  { host, port }: Endpoint,
  { timeoutMs, isPublicOnly, signal, openStream }: ConnectOptions,
): Promise<Result<ByteStream>> {
  const addresses = await addressesOf(host, timeoutMs, signal);
  if (!addresses.ok) return addresses;
  // Checked after the look-up, since a name can resolve to any address, and to another one each
  // time.
  if (isPublicOnly && !addresses.value.every(isPublicAddress))
    return refuse("the address that it has announced is not a public one");

  let firstReason: string | undefined;
  for (const address of addresses.value) {
    if (signal.aborted) return refuse(CANCELLED);
    const stream = openStream(new Socket());
    signal.addEventListener("abort", () => stream.abort(CANCELLED));
    const connected = new Promise<undefined>((resolve) => {
      stream.socket.connect({ host: address, port }, () => resolve(undefined));
    });
    const reason = await stream.within(
      timeoutMs / addresses.value.length,
      "the host did not answer in time",
      Promise.race([connected, stream.closed]),
    );
    if (reason === undefined) return ok(stream);
    firstReason ??= reason;
  }
  return refuse(firstReason ?? "the host has no address");
}

async function addressesOf(
  host: string,
  timeoutMs: number,
  signal: AbortSignal,
): Promise<Result<string[]>> {
  if (isIP(host)) return ok([host]);
  // A hosts file often lists only one of 127.0.0.1 and ::1, and the node may listen on the other.
  if (host.toLowerCase() === "localhost") return ok(["127.0.0.1", "::1"]);

  return new Promise((resolve) => {
    const settle = (result: Result<string[]>): void => {
      clearTimeout(timer);
      resolve(result);
    };
    const timer = setTimeout(settle, timeoutMs, refuse("looking up the host name took too long"));
    signal.addEventListener("abort", () => settle(refuse(CANCELLED)));
    dns.lookup(host, { all: true }, (error, found) => {
      if (error) return settle(refuse(reasonOf(error)));
      // IPv4 first, so that the limit leaves one in for a machine without an IPv6 route.
      const tried = found.toSorted((a, b) => a.family - b.family).slice(0, ADDRESSES_PER_HOST_MAX);
      settle(ok(tried.map(({ address }) => address)));
    });
  });
}
