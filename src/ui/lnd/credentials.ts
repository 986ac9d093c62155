// The certificate and the macaroons. Each is made when its file is missing, so deleting a macaroon
// and starting again revokes it.
import { createPrivateKey, X509Certificate } from "node:crypto";
import { readFileSync } from "node:fs";
import type * as SelfSigned from "selfsigned";
import { createFolderOf, fileExists, keepPrivate, replaceFile } from "../../adapters/store/disk.js";
import { explaining } from "../../adapters/store/file-errors.js";
import type { LndFiles } from "../../adapters/store/paths.js";
import { UserError } from "../../base/errors.js";
import { lazyPackage } from "../../base/lazy.js";
import { quoted } from "../../base/text.js";
import { DAY_MS } from "../../base/times.js";
import { newMacaroon, readMacaroon, type Macaroon } from "./macaroon.js";

export interface Credentials {
  readonly tls: { readonly cert: Buffer; readonly key: Buffer };
  readonly admin: Macaroon;
  readonly readOnly: Macaroon;
}

const selfSigned = lazyPackage<typeof SelfSigned>("#vendor/selfsigned");
const VALID_DAYS = 3_650;
const [DNS_NAME, IP_ADDRESS] = [2, 7] as const;

function readPrivate(file: string): Buffer | undefined {
  if (!fileExists(file)) return undefined;
  keepPrivate(file);
  return explaining("read", file, () => readFileSync(file));
}

const damaged = (file: string, what: string): UserError =>
  new UserError(
    `lnd's API cannot start: ${quoted(file)} is not ${what}. Delete it and start again, then ` +
      "give your apps the new one.",
  );

async function macaroonIn(file: string, actions: readonly string[]): Promise<Macaroon> {
  const stored = readPrivate(file);
  const bytes = stored ?? newMacaroon(actions);
  if (!stored) await replaceFile(file, bytes);
  const macaroon = readMacaroon(bytes);
  if (macaroon?.caveats.length !== 0) throw damaged(file, "a macaroon that this node made");
  return macaroon;
}

/** It is its own authority, as lnd's is, since clients take it for their only root. */
async function newCertificate(): Promise<Credentials["tls"]> {
  const made = await selfSigned().generate([{ name: "commonName", value: "localhost" }], {
    keyType: "ec",
    curve: "P-256",
    algorithm: "sha256",
    notBeforeDate: new Date(Date.now() - DAY_MS),
    notAfterDate: new Date(Date.now() + VALID_DAYS * DAY_MS),
    extensions: [
      { name: "basicConstraints", cA: true, critical: true },
      { name: "keyUsage", digitalSignature: true, keyCertSign: true, critical: true },
      { name: "extKeyUsage", serverAuth: true },
      {
        name: "subjectAltName",
        altNames: [
          { type: DNS_NAME, value: "localhost" },
          { type: IP_ADDRESS, ip: "127.0.0.1" },
        ],
      },
    ],
  });
  return { cert: Buffer.from(`${made.cert}\n`), key: Buffer.from(made.private) };
}

function isUsable(file: string, { cert, key }: Credentials["tls"]): boolean {
  try {
    const certificate = new X509Certificate(cert);
    const [fromMs, toMs] = [Date.parse(certificate.validFrom), Date.parse(certificate.validTo)];
    const isCurrent = fromMs <= Date.now() && Date.now() < toMs;
    return isCurrent && certificate.checkPrivateKey(createPrivateKey(key));
  } catch {
    throw damaged(file, "a certificate with its key beside it");
  }
}

async function certificateIn(files: LndFiles): Promise<Credentials["tls"]> {
  const [cert, key] = [readPrivate(files.tlsCert), readPrivate(files.tlsKey)];
  if (cert && key && isUsable(files.tlsCert, { cert, key })) return { cert, key };
  const made = await newCertificate();
  await Promise.all([replaceFile(files.tlsKey, made.key), replaceFile(files.tlsCert, made.cert)]);
  return made;
}

export async function openCredentials(files: LndFiles): Promise<Credentials> {
  createFolderOf(files.tlsKey);
  const [admin, readOnly, tls] = await Promise.all([
    macaroonIn(files.adminMacaroon, ["read", "write"]),
    macaroonIn(files.readOnlyMacaroon, ["read"]),
    certificateIn(files),
  ]);
  if (admin.signature.equals(readOnly.signature)) {
    throw damaged(files.readOnlyMacaroon, "read-only, but a copy of the other macaroon");
  }
  return { tls, admin, readOnly };
}
