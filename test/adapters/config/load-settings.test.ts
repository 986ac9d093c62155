import { mkdirSync, readFileSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import {
  loadSettings,
  SETTINGS_FILE_BYTES_MAX,
} from "../../../src/adapters/config/load-settings.js";
import { stateFolder } from "../../../src/adapters/config/user-folders.js";
import { temporaryFolder } from "../../support/folders.js";
import { describeWith, sharedPath } from "../../support/outside.js";
import { HOME, load, refusalOf, settingsOf } from "./load.js";

const defaultFilesIn = (folder) => ({
  state: join(folder, "amikopay.dat"),
  key: join(folder, "amikopay.key"),
  history: join(folder, "amikopay.history"),
  graph: join(folder, "amikopay.graph"),
  paymentLog: join(folder, "payments.log"),
  debugLog: join(folder, "debug.log"),
});

describeWith("shared", "the original's settings file", () => {
  test("works unchanged, with the same meanings", () => {
    const sample = readFileSync(sharedPath("samples/original-amikopay.conf"));
    const { settings, notices, folder } = load(sample);
    expect(notices).toEqual([]);
    expect(settings).toMatchObject({
      name: "Node",
      chain: { kind: "dummy" },
      network: { listenHost: "", listenPort: 4321, advertizedHost: "localhost" },
      lightning: {
        alias: "",
        allowedPeers: "anyone",
        fundingMinSat: 10_000n,
        zeroConfPeers: [],
        takesKeysend: true,
        isTrampoline: true,
      },
      externalMeetingPoints: [],
      timeoutIncrementSeconds: 86_400,
      files: defaultFilesIn(folder),
    });
  });
});

describe("finding the file", () => {
  test("without one, the node runs on safe defaults, and says so", () => {
    const folder = temporaryFolder();
    expect(loadSettings({ folder, env: { XDG_STATE_HOME: "/state" } })).toEqual({
      settings: {
        name: "Node",
        names: { answersPeers: false },
        logLevel: "info",
        chain: { kind: "dummy", file: "/state/amikopay/dummy.chain" },
        network: { listenHost: "127.0.0.1", advertizedHost: "127.0.0.1", allowBareLinks: false },
        lightning: {
          alias: "",
          allowedPeers: "anyone",
          fundingMinSat: 10_000n,
          zeroConfPeers: [],
          takesKeysend: true,
          isTrampoline: true,
        },
        externalMeetingPoints: [],
        timeoutIncrementSeconds: 86_400,
        settingsFile: join(folder, "amikopay.conf"),
        files: { ...defaultFilesIn(folder), marksFolder: "/state/amikopay/marks" },
      },
      notices: [expect.stringMatching(/no amikopay\.conf .* defaults/)],
    });
  });

  test("an empty file, or one that Notepad named .txt, is pointed out", () => {
    expect(load("\r\n").notices).toEqual([expect.stringContaining("is empty")]);
    const folder = temporaryFolder();
    writeFileSync(join(folder, "amikopay.conf.txt"), "");
    expect(loadSettings({ folder, env: {} }).notices[0]).toContain("amikopay.conf.txt");
  });

  test("a named file that is missing, a folder or a broken link is an error", () => {
    const folder = temporaryFolder();
    const loading = (configFile) => () => loadSettings({ folder, configFile, env: {} });
    expect(loading("other.conf")).toThrow(/other\.conf" does not exist/);
    expect(loading(".")).toThrow("it is a folder");
    symlinkSync("gone", join(folder, "amikopay.conf"));
    expect(loading(undefined)).toThrow("does not exist");
  });

  test("relative paths start from the settings file's folder", () => {
    const folder = temporaryFolder();
    mkdirSync(join(folder, "bob"));
    writeFileSync(join(folder, "bob", "b.conf"), "[general]");
    const { settings } = loadSettings({ folder, configFile: "bob/b.conf", env: {} });
    expect(settings.files).toEqual(defaultFilesIn(join(folder, "bob")));
    expect(settings.chain.file).toBe(join(folder, "bob", "dummy.chain"));
  });

  test("a file may be as large as the limit, and no larger", () => {
    expect(settingsOf("#".repeat(SETTINGS_FILE_BYTES_MAX)).name).toBe("Node");
    expect(refusalOf("#".repeat(SETTINGS_FILE_BYTES_MAX + 1))).toContain("65,536 bytes");
  });
});

describe("the file as people save it", () => {
  const PLAIN = "[general]\nname = Zoë B\n[network]\nlistenPort = 5000\n";
  const utf16 = (text) => Buffer.from(text, "utf16le");

  test.each([
    ["a BOM and CRLF", `\ufeff${PLAIN.replaceAll("\n", "\r\n")}`],
    ["CR alone", PLAIN.replaceAll("\n", "\r")],
    ["UTF-16", utf16(`\ufeff${PLAIN}`)],
    ["big-endian UTF-16", utf16(`\ufeff${PLAIN}`).swap16()],
    ["other capitals and colons", "[GENERAL]\nNAME:Zoë B\n[ Network ]\nlistenport : 5000"],
    [
      "indents and trailing spaces",
      " [general] \n\tname = Zoë B \t\n[network]\n  listenPort=5000 ",
    ],
    ["no-break spaces", PLAIN.replaceAll(" ", "\u00a0")],
    ["quotes", `[general]\nname = "Zoë B" # it's "me"\n[network]\nlistenPort = '5000'`],
    ["curly quotes", "[general]\nname = “Zoë B”\n[network]\nlistenPort = ‘5000’"],
    ["comments", "; top\n[general] # a\nname = Zoë B ; b\n[network]\nlistenPort = 5000\t#c"],
    ["a repeated section and value", PLAIN + PLAIN],
    ["a Latin-1 comment", Buffer.concat([Buffer.from("# café\n", "latin1"), Buffer.from(PLAIN)])],
  ])("%s", (_title, content) => {
    expect(settingsOf(content)).toMatchObject({ name: "Zoë B", network: { listenPort: 5000 } });
  });

  test("a value in a legacy encoding is refused, not garbled", () => {
    expect(refusalOf(Buffer.from(PLAIN, "latin1"))).toMatch(/line 2: name .* UTF-8/);
  });

  test("a key with two values is refused, naming both lines", () => {
    expect(refusalOf(`${PLAIN}LISTENPORT = 5001`)).toMatch(/line 5: listenPort .*line 4/);
  });

  test("a stray indented line does not become part of a path", () => {
    expect(refusalOf("[files]\nstatefile = a.dat\n  oops")).toMatch(/line 2: .*one line/);
  });
});

describe("what is unknown warns, and changes nothing", () => {
  test.each([
    ["[network]\nlistenPrt = 1", /line 2: .*"listenPrt".* mean listenPort,/],
    ["[network]\nadvertisedHost = a", /mean advertizedHost,/],
    ["[network]\nport = 1", /mean listenPort,/],
    ["[network]\nstate_file = a", /mean statefile under \[files\]/],
    ["[network]\n__proto__ = 1", /\[network\] has listenHost, listenPort/],
    ["[general]\nlistenHost =", /line 2: listenHost .* under \[network\]/],
    ["listenPort = 1", /line 1: listenPort .* under \[network\]/],
    ["[netwrok]\nlistenHost =", /line 1: .*\[netwrok\].* mean \[network\]/],
    ["[wallet]\npassword = hunter2", /\[wallet\] is unknown.* The sections are general/],
    ["[bitcoind]\npassword = hunter2", /"password" is unknown.* \[bitcoind\] has RPCURL/],
    ["[api]\nport = 8080", /line 2: the HTTP API stays off until/],
    ["[api]\npassword = hunter2", /line 2: the HTTP API stays off until/],
    ["[api]\nport = 8080\npassword =", /line 2: the HTTP API stays off until/],
  ])("%j", (content, warning) => {
    const { settings, notices, folder } = load(content);
    expect(notices).toEqual([expect.stringMatching(warning)]);
    expect(settings).toEqual(settingsOf("[general]", {}, folder));
  });

  test("warnings are limited in number", () => {
    const { notices } = load("unknown = 1\n".repeat(500));
    expect(notices).toHaveLength(21);
    expect(notices.at(-1)).toContain("480 more warnings");
  });
});

describe("the environment", () => {
  test("overrides the file, even a bad value in it", () => {
    const env = { AMIKOPAY_NETWORK_LISTENPORT: "0", AMIKOPAY_GENERAL_LOG_LEVEL: " DEBUG " };
    expect(settingsOf("[network]\nlistenPort = none", env)).toMatchObject({
      logLevel: "debug",
      network: { listenPort: 0 },
    });
  });

  test("a bad value names its variable, and a misspelt variable warns", () => {
    expect(refusalOf("[general]", { AMIKOPAY_NETWORK_LISTENPORT: "x" })).toMatch(
      /^The environment variable AMIKOPAY_NETWORK_LISTENPORT: listenPort is "x"/,
    );
    expect(load("[general]", { AMIKOPAY_BITCOIN_RPCURL: "x" }).notices).toEqual([
      expect.stringContaining("mean AMIKOPAY_BITCOIND_RPCURL?"),
    ]);
  });

  test.each([
    ["linux", { HOME }, `${HOME}/.local/state`],
    ["linux", { HOME, XDG_STATE_HOME: "relative" }, `${HOME}/.local/state`],
    ["darwin", { HOME }, `${HOME}/Library/Application Support`],
    ["darwin", { HOME, XDG_STATE_HOME: "/state" }, "/state"],
    ["win32", { USERPROFILE: HOME, LOCALAPPDATA: "/local" }, "/local"],
    ["win32", { USERPROFILE: HOME }, `${HOME}/AppData/Local`],
  ])("on %s, %j puts the state folder at %s", (platform, env, expected) => {
    expect(stateFolder(env, platform)).toBe(expected);
  });
});

describe("files", () => {
  test.each([
    ["~/n/bob.dat", `${HOME}/n/bob`],
    ["/n/node.1", "/n/node.1"],
  ])("the key and history lie beside the state file %s", (path, stem) => {
    expect(settingsOf(`[files]\nstatefile = ${path}`).files).toMatchObject({
      key: `${stem}.key`,
      history: `${stem}.history`,
    });
  });

  test.each([
    ["debuglogfile = ./amikopay.key", "keyfile and debuglogfile"],
    ["paylogfile = amikopay.dat.old", "statefile and paylogfile"],
    ["paylogfile = amikopay.history.index", "historyfile and paylogfile"],
    ["keyfile = debug2.log", "keyfile and debuglogfile"],
    ["paylogfile = amikopay.conf", "the settings and paylogfile"],
    ["paylogfile = link", "keyfile and paylogfile"],
    ["statefile = ~/.local/state/amikopay/dummy.chain", "statefile and dummyChain"],
  ])("%s would overwrite another file, and is refused", (line, both) => {
    const folder = temporaryFolder();
    symlinkSync("amikopay.key", join(folder, "link"));
    const env = { XDG_STATE_HOME: `${HOME}/.local/state` };
    expect(refusalOf(`[files]\n${line}`, env, folder)).toContain(`line 2: ${both} would both use`);
  });
});
