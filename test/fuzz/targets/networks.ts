// A file is only read: none of its nodes is started, and none of its steps is run.
import assert from "node:assert/strict";
import { refuse } from "../../../src/base/result.js";
import { formatNetworkFile } from "../../../src/lab/network-file/format-network-file.js";
import { parseNetworkFile } from "../../../src/lab/network-file/read-network-file.js";
import { isAccepted, resultOf } from "../oracle.js";
import { textOf, type Target } from "../target.js";

/** The YAML library is slow on a long run of mistakes. The limit on words bounds that. */
const STRETCHED_CHARACTERS = 1_000;

const read = (text: string) => resultOf(() => parseNetworkFile(text, "network.yaml"));
const savedPart = ({ plan: { nodes, links, payments } }) => ({ nodes, links, payments });

export const target: Target = {
  file(input) {
    const text = textOf(input, STRETCHED_CHARACTERS);
    const file = read(text);
    if (file.ok) {
      if (file.value.warning) isAccepted(refuse(file.value.warning), text);
      const again = read(formatNetworkFile(file.value.plan));
      assert(again.ok, `what was saved is refused: ${again.error}`);
      assert.deepEqual(savedPart(again.value), savedPart(file.value));
    }
    return isAccepted(file, text);
  },
};
