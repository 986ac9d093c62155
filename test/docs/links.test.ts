// Whatever the docs point to, and whatever points to them, is there.
import { existsSync, readdirSync, readFileSync } from "node:fs";
import { posix } from "node:path";
import { fileURLToPath } from "node:url";
import { expect, test } from "vitest";

const ROOT = fileURLToPath(new URL("../../", import.meta.url));

const read = (path) => readFileSync(ROOT + path, "utf8");
const captures = (text, pattern) => [...text.matchAll(pattern)].map(([, capture]) => capture);
const filesIn = (folder, ending) =>
  readdirSync(ROOT + folder, { recursive: true })
    .filter((name) => name.endsWith(ending))
    .map((name) => `${folder}/${name.replaceAll("\\", "/")}`);

const MANUAL = filesIn("docs", ".md");
const PAGES = ["README.md", "CHANGELOG.md", "test/bench/README.md", ...MANUAL];

const withoutCodeBlocks = (page) => read(page).replace(/^ *```.*?^ *```/gms, "");

/** As GitHub makes them from the headings. */
const anchorsOf = (page) =>
  captures(withoutCodeBlocks(page), /^#+ (.+)$/gm).map((heading) =>
    heading
      .toLowerCase()
      .replace(/[^\p{L}\p{N} _-]/gu, "")
      .replaceAll(" ", "-"),
  );

/** Each relative link, with its path from the root of the repository. */
function linksOf(page) {
  return captures(withoutCodeBlocks(page), /(?:\]\(|^\[.+\]: )([^)\s]+)/gm)
    .filter((link) => !/^[a-z]+:/.test(link))
    .map((link) => {
      const [file, anchor] = link.split("#");
      return { path: file ? posix.join(posix.dirname(page), file) : page, anchor };
    });
}

test.each(PAGES)("each link and anchor in %s resolves", (page) => {
  const broken = linksOf(page).filter(
    ({ path, anchor }) => !existsSync(ROOT + path) || (anchor && !anchorsOf(path).includes(anchor)),
  );
  expect(broken).toEqual([]);
});

test("the README links to every page", () => {
  const linked = linksOf("README.md").map(({ path }) => path);
  expect(MANUAL.filter((page) => !linked.includes(page))).toEqual([]);
});

test("each source path that a page names exists", () => {
  const paths = PAGES.flatMap((page) => captures(read(page), /`((?:src|test)\/[\w./-]*)`/g));
  expect(paths).not.toEqual([]);
  expect(paths.filter((path) => !existsSync(ROOT + path))).toEqual([]);
});

test("each page that the code or the settings name exists", () => {
  const files = ["amikopay.conf", ...filesIn("src", ".ts"), ...filesIn("test", ".ts")];
  const pages = files.flatMap((file) => captures(read(file), /\b(docs\/[\w/-]+\.md)\b/g));
  expect(pages).not.toEqual([]);
  expect(pages.filter((page) => !MANUAL.includes(page))).toEqual([]);
});
