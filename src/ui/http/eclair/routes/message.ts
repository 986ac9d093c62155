// Messages signed with the node's key. The commands of the same names use the wallet's.
import { fromHex, toHex } from "../../../../base/bytes.js";
import { UserError } from "../../../../base/errors.js";
import { signerOfNodeMessage } from "../../../../wire/node-message.js";
import { fieldError, type Kind } from "../form.js";
import type { EclairRoute } from "../route.js";

const BASE64: Kind<Buffer> = {
  wanted: "base64, with each + sent as %2B",
  read(text) {
    const bytes = Buffer.from(text, "base64");
    // Node skips what it cannot read, and another message would then be signed than was sent.
    return bytes.toString("base64").replace(/=+$/, "") === text.replace(/={1,2}$/, "")
      ? bytes
      : undefined;
  },
};

const SIGNATURE: Kind<Uint8Array> = {
  wanted: "130 hexadecimal digits",
  read: (text) => (/^[\da-f]{130}$/i.test(text) ? fromHex(text.toLowerCase()) : undefined),
};

export const signmessage: EclairRoute = {
  name: "signmessage",
  takesOnly: ["msg"],
  answer(form, { node }) {
    const message = form.required("msg", BASE64);
    if (node.config.isPrivate) {
      throw new UserError(
        "With [lightning] privacy on, nothing is signed with the node's key, since a signature shows it.",
      );
    }
    return node.read((view) => ({
      nodeId: view.config.publicKey,
      message: message.toString("base64"),
      signature: toHex(view.signAsNode(message)),
    }));
  },
};

export const verifymessage: EclairRoute = {
  name: "verifymessage",
  takesOnly: ["msg", "sig"],
  answer(form) {
    const publicKey = signerOfNodeMessage(
      form.required("msg", BASE64),
      form.required("sig", SIGNATURE),
    );
    if (!publicKey) throw fieldError("sig", "is no signature of any key. Check what you pasted");
    return Promise.resolve({ valid: true, publicKey });
  },
};
