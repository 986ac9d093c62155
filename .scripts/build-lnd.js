// lnd's .proto files, as one JSON descriptor in dist/vendor/. A node then parses none of them.
import { mkdirSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import protobuf from "protobufjs";

const PROTO_PACKAGE = "node_modules/@lightningpolar/lnd-api";
const PROTOS = `${PROTO_PACKAGE}/protos`;

/** The code uses lowerCamelCase, and REST the names as they are written. So both are kept. */
function renameFields({ fields, oneofs = {}, nested = {} }) {
  for (const [name, field] of Object.entries(fields ?? {})) {
    delete fields[name];
    fields[protobuf.util.camelCase(name)] = { ...field, options: { protoName: name } };
  }
  for (const group of Object.values(oneofs)) group.oneof = group.oneof.map(protobuf.util.camelCase);
  Object.values(nested).forEach(renameFields);
}

export function buildLndProtos() {
  const root = new protobuf.Root();
  root.resolvePath = (_importer, path) => join(PROTOS, path);
  const files = readdirSync(PROTOS, { recursive: true }).filter((name) => name.endsWith(".proto"));
  const descriptor = root.loadSync(files.sort(), { keepCase: true }).toJSON();
  renameFields(descriptor);
  mkdirSync("dist/vendor", { recursive: true });
  writeFileSync("dist/vendor/lnd-protos.cjs", `module.exports = ${JSON.stringify(descriptor)};\n`);
}

/** The package names its licence, MIT, but has no file of it. The holder is the one in lnd's own. */
export function lndProtosNotice() {
  const { name, version, license } = JSON.parse(readFileSync(`${PROTO_PACKAGE}/package.json`));
  return [
    `lnd's .proto files, from ${name}`,
    `Version: ${version}`,
    `Licence: ${license}`,
    "",
    "Copyright (C) 2015-2022 Lightning Labs and The Lightning Network Developers",
    "",
    /^Permission is hereby granted.*/ms.exec(readFileSync("LICENSE", "utf8"))[0],
  ].join("\n");
}
