import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { KEYS } from "../../../src/adapters/config/keys.js";
import { ownAddress } from "../../../src/adapters/config/own-address.js";
import { temporaryFolder } from "../../support/folders.js";
import { load, refusalOf, settingsOf } from "./load.js";

const setting = (key, value) => `[${KEYS[key].section}]\n${key} = ${value}\n`;
const HOST_KEY = `02${"ab".repeat(32)}`;

test.each([
  ["listenHost", "", { listenHost: "", advertizedHost: ownAddress() }],
  ["listenHost", "# all", { listenHost: "" }],
  ["listenHost", "0.0.0.0", { listenHost: "0.0.0.0", advertizedHost: ownAddress() }],
  ["listenHost", "[::]", { listenHost: "::", advertizedHost: ownAddress() }],
  ["listenHost", "::1", { listenHost: "::1", advertizedHost: "::1", listenPort: undefined }],
  ["listenHost", "[::1]:4321", { listenHost: "::1", listenPort: 4321 }],
  ["listenPort", "", { listenPort: undefined }],
  ["listenPort", "0", { listenPort: 0, advertizedPort: undefined }],
  ["advertizedHost", "a.example:80", { advertizedHost: "a.example", advertizedPort: 80 }],
  ["allowBareLinks", "True", { allowBareLinks: true }],
  ["allowBareLinks", "off", { allowBareLinks: false }],
])("%s = %s", (key, value, network) => {
  expect(settingsOf(setting(key, value)).network).toMatchObject(network);
});

test.each(["7200", "7,200", "7_200 seconds", "120 min", "2h"])("timeoutIncrement = %s", (value) => {
  expect(settingsOf(setting("timeoutIncrement", value)).timeoutIncrementSeconds).toBe(7_200);
});

test.each([
  `MP_A, my point,B#${HOST_KEY.toUpperCase()},`,
  `"MP_A", "my point", "MP_A", "B#${HOST_KEY}"`,
  `\n  MP_A, # first\n  my point\n  B#${HOST_KEY}`,
])("externalMeetingPoints = %j", (value) => {
  expect(settingsOf(setting("externalMeetingPoints", value)).externalMeetingPoints).toEqual([
    "MP_A",
    "my point",
    `B#${HOST_KEY}`,
  ]);
});

test.each([
  ["name", "x".repeat(65), "at most 64"],
  ["name", "a\x1b[2J", "control code"],
  ["logLevel", "loud", "error, warn, info or debug"],
  ["allowMainnet", "nope", "yes or no"],
  ...["65536", "-1", "43.21", "0x10", "1e3"].map((port) => ["listenPort", port, "0 to 65535"]),
  ["advertizedPort", "0", "1 to 65535"],
  ...["4321", "256.0.0.1", "a b", "http://a", "[::1", ":::"].map((host) => [
    "listenHost",
    host,
    "host",
  ]),
  ...["0.0.0.0", "[::]"].map((host) => ["advertizedHost", host, "no peer can connect"]),
  ...["0", "15 days", "86.400", "1,5", "2 years"].map((time) => [
    "timeoutIncrement",
    time,
    "14 days",
  ]),
  ["externalMeetingPoints", "a; b", "commas"],
  ["externalMeetingPoints", "a#02ab", "66 hexadecimal digits"],
  ["externalMeetingPoints", [..."abcdefghijklmnopq"].join(), "at most 16"],
  ...["$HOME/a.dat", "%APPDATA%/a.dat"].map((path) => ["statefile", path, "variables"]),
  ...["data/", "~", ".."].map((path) => ["statefile", path, "not a folder"]),
  ["statefile", "~bob/a.dat", "only ~/"],
  ["statefile", '"a.dat', "never closed"],
  ["statefile", "C:\\amiko\\a.dat", "written with /"],
  ["statefile", "x".repeat(5_000), "at most 4096"],
])("a bad %s (case %#) is refused, naming file, line, key and cause", (key, value, cause) => {
  const folder = temporaryFolder();
  const message = refusalOf(setting(key, value), {}, folder);
  expect(message).toContain(`${folder}/amikopay.conf, line 2: ${key} is`);
  expect(message.split(", but ")[1]).toContain(cause);
  expect(message).not.toContain("\x1b");
});

test("a port within a host may not contradict the port's own key", () => {
  const content = "[network]\nlistenHost = [::1]:1\nlistenPort = 2";
  expect(refusalOf(content)).toMatch(/line 3: listenPort differs .* listenHost .*line 2/);
});

describe("RPCURL", () => {
  const chainOf = (url, more = "") => settingsOf(setting("RPCURL", url) + more).chain;

  test.each([
    ["Dummy # was http://u:p@h:1", { kind: "dummy" }],
    ["http://[::1]:18443/", { url: "http://[::1]:18443", logins: [], allowMainnet: false }],
    ["HTTPS://node.example/wallet/my%20own", { url: "https://node.example", wallet: "my own" }],
    ["http://localhost:8332 # ask bob@example.org", { url: "http://localhost:8332", logins: [] }],
    ["http://u:p@localhost:8332 ; ask bob@example.org", { url: "http://localhost:8332" }],
    ["http://u:a #b ;c@h:1 # note", { logins: [{ user: "u", password: "a #b ;c" }] }],
    ["http://u:100%@h:1", { logins: [{ user: "u", password: "100%" }] }],
    [
      "http://u:a%40b@h:1",
      {
        logins: [
          { user: "u", password: "a@b" },
          { user: "u", password: "a%40b" },
        ],
      },
    ],
  ])("%s", (url, chain) => {
    expect(chainOf(url)).toMatchObject(chain);
  });

  test("a password with any punctuation arrives unchanged, percent-encoded or not", () => {
    const folder = temporaryFolder();
    const unit = fc.constantFrom(..."!\"#$%&'()*+,-./:;<=>?@[\\]^_`{|}~a1ë");
    const property = fc.property(fc.string({ unit }), (password) => {
      for (const written of [password, encodeURIComponent(password)]) {
        const url = `http://alice:${written}@127.0.0.1:18443`;
        for (const value of [url, `"${url}"`, `'${url}' ; note`, `${url} # note`]) {
          const { chain } = settingsOf(setting("RPCURL", value), {}, folder);
          expect(chain.url).toBe("http://127.0.0.1:18443");
          expect(chain.logins).toContainEqual({ user: "alice", password });
        }
      }
    });
    fc.assert(property);
  });

  test.each([
    "[bitcoind]\nRPCURL = http://u:hunter2@h:99999 # ask bob@example.org",
    "[bitcoind]\nRPCURL = http://u:hunter2",
    "[bitcoind]\nRPCURL = http://hunter2@h:1",
    "[bitcoind]\nRPCURL = ftp://u:hunter2@h:1",
    "[bitcoind]\nRPCURL = http://u:hunter2@h:1/other",
    "[bitcoind]\nRPCURL = http://u:hunter2@h:1/wallet/a@b",
    "[bitcoind]\nRPCURL = http://u:hunter2@h:1/wallet/a\nwallet = b",
    "[bitcoind]\nRPCURL = http://u:hunter2@h:1\nRPCURL = http://u:hunter2@h:2",
    "[bitcoind]\nRPCURL http://u:hunter2@h:1",
    "[network]\nlistenHost = http://u:hunter2@h:1",
  ])("%j is refused without showing the password", (content) => {
    const message = refusalOf(content);
    expect(message).toMatch(/line 2/);
    expect(message).not.toContain("hunter2");
  });

  test("a warning shows no password either", () => {
    const { notices } = load("[bitcoind]\nrpcpassword = hunter2\nhttp://u:hunter2@h:1");
    expect(notices).toHaveLength(2);
    expect(notices.join()).not.toContain("hunter2");
  });
});
