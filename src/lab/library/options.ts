// What a program hands to `startLab`, checked as the command line's words are.
import { UserError } from "../../base/errors.js";
import { isObject } from "../../base/is-object.js";
import { quoted } from "../../base/text.js";
import type { LabOptions } from "../../ui/library/types/lab.js";
import { checkedNumbers, checkLabSize } from "../cli/lab-setup.js";
import {
  parseNetworkFile,
  readNetworkFile,
  type NetworkFile,
} from "../network-file/read-network-file.js";

const USAGE = 'Call it as: startLab("network.yaml", { seed: 1 })';
const OPTION_TYPES = new Map(
  Object.entries({
    folder: "string",
    bitcoind: "boolean",
    seed: "number",
    basePort: "number",
    keep: "boolean",
  } satisfies Record<keyof LabOptions, string>),
);

const isPath = (value: unknown): value is string =>
  typeof value === "string" && value !== "" && !/[\0\n]/.test(value);

export function checkedOptions(options: unknown = {}): LabOptions {
  if (!isObject(options)) throw new UserError(`startLab's options must be an object. ${USAGE}`);
  for (const [name, value] of Object.entries(options)) {
    const type = OPTION_TYPES.get(name);
    if (!type) {
      const known = [...OPTION_TYPES.keys()].join(", ");
      throw new UserError(`startLab has no option ${quoted(name)}. It takes ${known}.`);
    }
    if (value !== undefined && typeof value !== type)
      throw new UserError(`startLab's ${name} must be a ${type}. ${USAGE}`);
  }
  const { folder, seed, basePort } = options as LabOptions;
  if (folder !== undefined && !isPath(folder))
    throw new UserError("startLab's folder must be a path. Leave it out for a temporary one.");
  checkedNumbers({ seed, basePort }, { seed: "seed", basePort: "basePort" });
  return options;
}

export function readNetwork(network: unknown): NetworkFile {
  if (!isPath(network) && !isObject(network)) {
    throw new UserError(
      `startLab needs a network file's path, or an object with nodes and links. ${USAGE}`,
    );
  }
  const file = isPath(network)
    ? readNetworkFile(network)
    : parseNetworkFile(asJson(network), "The network", { namesLines: false });
  checkLabSize(file.plan);
  return file;
}

const asJson = (network: object): string =>
  JSON.stringify(network, (_, value: unknown) => (typeof value === "bigint" ? `${value}` : value));
