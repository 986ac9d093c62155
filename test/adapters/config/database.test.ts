import pg from "pg";
import { expect, test } from "vitest";
import { settingsOf } from "./load.js";

const databaseOf = (url) => settingsOf(`[database]\nurl = ${url}`).database;

test.each([
  ["12/a#b?c@d:e", "12/a#b?c@d:e"],
  ["100%", "100%"],
  ["a%40b", "a@b"],
])("the password %s reaches pg as %s, and is not in the name", (written, password) => {
  const { url, name } = databaseOf(`postgres://amiko:${written}@db.example:7/shop`);
  // A client connects only when it is told to.
  const client = new pg.Client({ connectionString: url });
  expect([client.password, client.host, client.port]).toEqual([password, "db.example", 7]);
  expect(name).toBe("db.example:7/shop");
});

test.each(["my node", "100%z"])("the option %s leaves the password as it is", (value) => {
  const { url } = databaseOf(`postgres://amiko:a/b@db.example/shop?application_name=${value}`);
  const { password, application_name } = new pg.Client({ connectionString: url })
    .connectionParameters;
  expect([password, application_name]).toEqual(["a/b", value]);
});

test("a password among the options is not in the name either", () => {
  expect(databaseOf("postgresql:///shop?host=/sockets&password=hush").name).toBe("/sockets/shop");
});

test.each([
  "mysql://a:hush@b/c",
  "postgres://a:hush@b",
  "postgres://a:hush@/c",
  "postgres://a:hush@b:port/c",
  "postgres://a:hush/c",
])("%s is refused, and not repeated", (url) => {
  expect(() => databaseOf(url)).toThrow(/url is set, but (?!.*hush)/);
});

test.each([
  ["db.example/shop", true],
  ["192.0.2.1:5432/shop?application_name=a", true],
  ["/shop?host=db.example", true],
  ["localhost/shop?host=db.example", true],
  ["db.example/shop?sslmode=disable", false],
  ["127.0.0.1:5432/shop", false],
  ["[::1]:5432/shop", false],
  ["localhost/shop", false],
  ["/shop?host=/run/postgresql", false],
  ["%2Frun%2Fpostgresql/shop", false],
])("postgres://%s demands a verified certificate: %s", (rest, isDemanded) => {
  const { ssl } = new pg.Client({ connectionString: databaseOf(`postgres://${rest}`).url });
  expect(ssl).toEqual(isDemanded ? {} : false);
});
