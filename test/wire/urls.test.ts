import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { toHex } from "../../src/base/bytes.js";
import { curve } from "../../src/bitcoin/curve.js";
import { sha256 } from "../../src/bitcoin/hash.js";
import { parseName } from "../../src/wire/names.js";
import { formatUrl, parseUrl, URL_CHARACTERS_MAX } from "../../src/wire/urls.js";

const keyOf = (seed) => toHex(curve().publicKey(sha256(seed)));
const access = { key: keyOf(Uint8Array.of(1)), secret: "00112233445566778899aabbccddeeff" };
const link = { scheme: "amikolink", endpoint: { host: "A.com", port: 4321 }, name: "bob", access };
const text = formatUrl(link);
const fragment = text.split("#")[1];

const read = (typed) => parseUrl(typed, "amikolink");

describe("a printed URL", () => {
  test("has the manual's form, and a fragment that one double click selects", () => {
    expect(text).toMatch(/^amikolink:\/\/A\.com\/bob#[A-Za-z\d]{72}$/);
  });

  test.each([
    [{ host: "localhost", port: 4321 }, "localhost"],
    [{ host: "10.0.0.7", port: 4322 }, "10.0.0.7:4322"],
    [{ host: "::1", port: 4321 }, "[::1]"],
    [{ host: "2001:db8::7", port: 65535 }, "[2001:db8::7]:65535"],
  ])("writes %o as %s, and reads it back", (endpoint, authority) => {
    const printed = formatUrl({ ...link, endpoint });
    expect(printed).toBe(`amikolink://${authority}/bob#${fragment}`);
    expect(read(printed).value).toEqual({ ...link, endpoint });
  });

  test.each(["a#b", "a b", "a/b", "Zoë", "..", "__proto__", "100%", "%41", "it's", "$(x)!", "🍕."])(
    "carries the name %s, in one shell word",
    (name) => {
      for (const url of [
        { ...link, name },
        { ...link, name, access: undefined },
      ]) {
        expect(formatUrl(url)).toMatch(/^[\w.:/%#-]+$/);
        expect(read(formatUrl(url)).value).toEqual(url);
      }
    },
  );

  test("is read back whatever its name, key and secret", () => {
    const names = fc.string({ unit: "binary", maxLength: 16 }).map(parseName);
    const bytes = fc.uint8Array({ minLength: 16, maxLength: 16 });
    fc.assert(
      fc.property(names, bytes, bytes, (name, seed, secret) => {
        fc.pre(name.ok);
        const url = {
          ...link,
          name: name.value,
          access: { key: keyOf(seed), secret: toHex(secret) },
        };
        expect(read(formatUrl(url)).value).toEqual(url);
      }),
    );
  });

  test("fits the length limit with the longest host and name", () => {
    const endpoint = { host: "h".repeat(253), port: 65535 };
    expect(read(formatUrl({ ...link, endpoint, name: "#".repeat(64) })).ok).toBe(true);
  });
});

describe("a pasted URL", () => {
  test.each([
    `  ${text}\r\n`,
    `"${text}"`,
    `'${text}'`,
    `“${text}”`,
    `„${text}“`,
    `« ${text} »`,
    `<${text}>`,
    `\`${text}\``,
    `(${text}).`,
    `\u200b${text}\u200e`,
    `Link URL (pass this to the peer):  ${text}`,
    `${text.slice(0, 60)}\n  ${text.slice(60)}`,
    text.replace("amikolink", "Amikolink"),
    text.replace("A.com", "A.com:4321"),
  ])("is read from %j", (typed) => {
    expect(read(typed).value).toEqual(link);
  });

  test("may have its host and port corrected", () => {
    expect(read(text.replace("A.com", "[::1]:5000")).value).toEqual({
      ...link,
      endpoint: { host: "::1", port: 5000 },
    });
  });

  test("may have the manual's bare form", () => {
    expect(parseUrl("amikopay://localhost/c21699c701c3db1e", "amikopay").value).toEqual({
      scheme: "amikopay",
      endpoint: { host: "localhost", port: 4321 },
      name: "c21699c701c3db1e",
    });
  });

  test.each(["a b", "a/b", "Zoë", "100%"])("may spell the name %s as it is", (name) => {
    expect(read(`amikolink://A.com/${name.normalize("NFD")}`).value.name).toBe(name);
  });
});

describe("a refusal", () => {
  test("says that a URL is cut off, wherever in the fragment it ends", () => {
    for (let kept = 0; kept < fragment.length; kept++) {
      expect(read(`amikolink://A.com/bob#${fragment.slice(0, kept)}`).error).toMatch(
        `cut off: it has ${kept} of the 72`,
      );
    }
  });

  test("says that a URL is mistyped, whichever character of the fragment is wrong", () => {
    for (const [position, right] of [...fragment].entries()) {
      for (const wrong of ["1", "z", "0", "!"].filter((each) => each !== right)) {
        const changed = fragment.slice(0, position) + wrong + fragment.slice(position + 1);
        expect(read(`amikolink://A.com/bob#${changed}`).error).toMatch("mistyped");
      }
    }
  });

  test("sends each kind of URL to its own command", () => {
    expect(parseUrl(text, "amikopay").error).toMatch(/link URL.*is for "makelink".*"request"/);
    expect(read("amikopay://B.net/c21699c7").error).toMatch(/payment request.*is for "pay"/);
  });

  test.each([
    ["", /not an amikolink URL/],
    [`https://A.com/bob#${fragment}`, /not an amikolink URL/],
    [fragment, /not an amikolink URL/],
    [text.replace("bob", "Bob"), /mistyped/],
    [formatUrl({ ...link, scheme: "amikopay" }).replace("amikopay", "amikolink"), /mistyped/],
    [`${text}x`, /mistyped/],
    [text + text, /mistyped/],
    ["amikolink://A.com", /no name/],
    [text.replace("/bob", ""), /no name/],
    [text.replace("#", ""), /name .* is damaged/],
    [text.replace("#", "%23"), /name .* is damaged/],
    [text.replace("#", "\u001b"), /name .* is damaged/],
    [text.replace("bob", "%C3"), /name .* is damaged/],
    [text.replace("bob", "%1B%5B2J"), /name .* is damaged/],
    [text.replace("A.com", ""), /no valid host/],
    [text.replace("A.com", "user@A.com"), /no valid host/],
    [text.replace("A.com", "[A.com]"), /no valid host/],
    [text.replace("A.com", "[1:2]"), /no valid host/],
    [text.replace("A.com", "::1"), /brackets/],
    [text.replace("A.com", "A.com:0"), /port/],
    [text.replace("A.com", "A.com:65536"), /port/],
    [text.replace("A.com", "A.com:0x10"), /port/],
    [text.replace("/bob#", ":"), /port/],
    [formatUrl({ ...link, access: { ...access, key: `02${"ff".repeat(32)}` } }), /no valid key/],
    [text.padEnd(URL_CHARACTERS_MAX + 1, "x"), /at most 1000 characters/],
  ])("names the cause, and never the secret (%#)", (typed, cause) => {
    const { error } = read(typed);
    expect(error).toMatch(cause);
    expect(error).not.toContain(fragment.slice(50, 60));
    expect(error).not.toContain(access.secret);
  });

  test("is the worst that any text brings about", () => {
    const tails = fc.string({ unit: "binary" });
    fc.assert(
      fc.property(fc.nat(text.length), tails, (kept, tail) => {
        expect(() => read(text.slice(0, kept) + tail)).not.toThrow();
      }),
      { numRuns: 1_000 },
    );
  });
});
