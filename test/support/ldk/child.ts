// The program that process.ts runs. It reaches bitcoind through its parent.
import { exchangeCalls, remoteMethods } from "./calls.js";
import { startLdk } from "./node.js";

const methods = {
  async start(options) {
    const bitcoind = remoteMethods(call, ["rpc", "walletRpc", "createWallet", "balanceSat"]);
    const node = await startLdk(bitcoind, options);
    Object.assign(methods, node);
    const methodNames = Object.keys(node).filter((name) => typeof node[name] === "function");
    return { nodeId: node.nodeId, address: node.address, methodNames };
  },
};
const call = exchangeCalls(process, methods);
process.on("disconnect", () => process.exit());
