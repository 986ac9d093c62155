import { expect, test } from "vitest";
import { ownAddress } from "../../../src/adapters/config/own-address.js";

const at = (address, more = {}) => ({ address, family: "IPv4", internal: false, ...more });
const lo = [at("127.0.0.1", { internal: true })];

test.each([
  [{ lo, docker0: [at("172.17.0.1")], wlan0: [at("192.168.1.7")] }, "192.168.1.7"],
  [{ "vEthernet (WSL)": [at("172.20.0.1")], "Wi-Fi": [at("10.0.0.7")] }, "10.0.0.7"],
  [
    { en5: [at("169.254.3.3")], en0: [at("fe80::1", { family: "IPv6" }), at("10.0.0.7")] },
    "10.0.0.7",
  ],
  [{ lo, wg0: [at("10.9.0.2")] }, "10.9.0.2"],
  [{ lo }, "localhost"],
])("the address is one that a neighbour can reach (%#)", (interfaces, address) => {
  expect(ownAddress(interfaces)).toBe(address);
});
