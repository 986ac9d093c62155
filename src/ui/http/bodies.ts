import type { IncomingMessage } from "node:http";
import { UserError } from "../../base/errors.js";
import { excerpt } from "../../base/text.js";
import { HttpError } from "./reply.js";

/** Rejects unless all of it came, so that half an order is never carried out. */
export function readBody(request: IncomingMessage, bytesMax: number): Promise<Buffer> {
  return new Promise((resolve, reject) => {
    const chunks: Buffer[] = [];
    let bytes = 0;
    request.on("data", (chunk: Buffer) => {
      const wasWithin = bytes <= bytesMax;
      bytes += chunk.length;
      if (bytes <= bytesMax) chunks.push(chunk);
      else if (wasWithin) {
        reject(new HttpError(413, `A body may have at most ${bytesMax} bytes. Nothing was done.`));
      }
    });
    request.on("end", () => resolve(Buffer.concat(chunks)));
    request.on("error", () => reject(new UserError("The body was cut short. Nothing was done.")));
  });
}

function textOf(body: Buffer): string {
  try {
    return new TextDecoder("utf-8", { fatal: true }).decode(body);
  } catch {
    throw new UserError("The body is not UTF-8. Nothing was done. Send it in that encoding.");
  }
}

/** Whatever the content type, so that a plain `curl -d` works. */
export function parseJson(body: Buffer): unknown {
  const text = textOf(body);
  try {
    return text.trim() === "" ? {} : JSON.parse(text);
  } catch {
    throw new UserError('The body is not JSON. Nothing was done. Send {"field": value, …}.');
  }
}

async function multipartEntries(text: string, contentType: string): Promise<[string, string][]> {
  // RFC 7578 lets a name go without quotes, as .NET sends it, but Node's parser does not.
  const body = text.replace(/^(content-disposition: form-data; name=)(\w+)(?=\r\n)/gim, '$1"$2"');
  const parsed = await new Response(body, { headers: { "content-type": contentType } })
    .formData()
    .catch(() => {
      throw new UserError("The multipart body is malformed. Nothing was done. Check its boundary.");
    });
  return [...parsed].map(([name, value]) => {
    if (typeof value === "string") return [name, value];
    throw new UserError(`Send the field ${excerpt(name)} as text, not as a file.`);
  });
}

export async function parseForm(body: Buffer, contentType = ""): Promise<[string, string][]> {
  const text = textOf(body);
  const type = contentType.split(";")[0]!.trim().toLowerCase();
  if (["", "{}"].includes(text.trim())) return [];
  if (type === "multipart/form-data") return multipartEntries(text, contentType);
  if (type === "application/x-www-form-urlencoded" && !text.trimStart().startsWith("{")) {
    return [...new URLSearchParams(text)];
  }
  throw new UserError(
    "This route takes a form: application/x-www-form-urlencoded or multipart/form-data. " +
      "Nothing was done. JSON goes to /api/COMMAND.",
  );
}
