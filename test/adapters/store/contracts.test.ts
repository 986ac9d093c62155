import { describeHistoryContract } from "./history-contract.js";
import { crashCopy, filesIn, open } from "./node-folder.js";
import { describeStoreContract } from "./store-contract.js";

const placeFor = (part) => () => {
  let files = filesIn();
  let node;
  return {
    async open() {
      await node?.close();
      node = await open(files);
      return node[part];
    },
    crash() {
      files = crashCopy(files);
    },
  };
};

describeStoreContract("The journal", placeFor("store"));
describeHistoryContract("The history file", placeFor("history"));
