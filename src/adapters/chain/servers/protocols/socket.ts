import { once } from "node:events";
import { connect as connectTcp, isIP, type Socket } from "node:net";
import { connect as connectTls, type TLSSocket } from "node:tls";
import { inBrief } from "../../../../base/text.js";
import type { ChainServer } from "../../../../node/settings.js";
import { ServerFault } from "../server.js";

export const CONNECT_WAIT_MS = 5_000;

const CAUSES: Record<string, string> = {
  ECONNREFUSED: "nothing listens on its port",
  ECONNRESET: "it closed the connection",
  EPIPE: "it closed the connection",
  ENOTFOUND: "its name is unknown",
  EAI_AGAIN: "its name could not be looked up",
  ENETUNREACH: "this machine has no network",
  ABORT_ERR: `it did not connect within ${CONNECT_WAIT_MS / 1_000} seconds`,
  ERR_SSL_WRONG_VERSION_NUMBER: "it does not speak TLS on that port",
};

export function unreachable(error: unknown): ServerFault {
  if (error instanceof ServerFault) return error;
  const { code = "", message } = error as NodeJS.ErrnoException;
  if (code.startsWith("HPE_")) return new ServerFault("unfit", "does not speak HTTP on that port");
  return new ServerFault("away", `cannot be reached: ${CAUSES[code] ?? inBrief(code || message)}`);
}

function checkCertificate(socket: TLSSocket, { fingerprint }: ChainServer): void {
  const found = socket.getPeerX509Certificate()?.fingerprint256.replaceAll(":", "").toLowerCase();
  if (fingerprint === undefined ? socket.authorized : found === fingerprint) return;
  const fault = fingerprint
    ? "has another certificate than the one that its URL names"
    : `has a certificate that is not trusted (${String(socket.authorizationError)})`;
  throw new ServerFault(
    "unfit",
    `${fault}. If the server is yours, and "openssl x509 -noout -fingerprint -sha256 -in FILE" ` +
      `shows the same digits there, end its URL with #${found}`,
  );
}

/** Nothing is sent before the certificate has been checked. */
export async function openSocket(server: ChainServer): Promise<Socket> {
  const url = new URL(server.url);
  const isSecure = url.protocol === "ssl:" || url.protocol === "https:";
  const host = url.hostname.replace(/^\[|\]$/g, "");
  const port = Number(url.port || (isSecure ? 443 : 80));
  // `checkCertificate` does the refusing, since Node.js would not accept a named certificate.
  const tlsOptions = { servername: isIP(host) ? undefined : host, rejectUnauthorized: false };
  const socket = isSecure ? connectTls({ host, port, ...tlsOptions }) : connectTcp({ host, port });
  try {
    const signal = AbortSignal.timeout(CONNECT_WAIT_MS);
    await once(socket, isSecure ? "secureConnect" : "connect", { signal });
    if (isSecure) checkCertificate(socket as TLSSocket, server);
    return socket.setNoDelay();
  } catch (error) {
    socket.on("error", () => undefined).destroy();
    throw unreachable(error);
  }
}
