import { expect, test } from "vitest";
import { inThisProcess } from "../../support/launch.js";
import { testNetwork } from "../../support/nodes.js";

const start = (...names) => testNetwork(inThisProcess).start(...names);
const bare = (url) => url.split("#")[0];

test("makelink gives a URL, and both sides then list the link by the manual's names", async () => {
  const [alice, bob] = await start("alice", "bob");
  const { out, err } = await alice.run("MakeLink bob");
  const [, url] = /^Link URL \(pass this to the peer\): {2}(amikolink:\S+\/bob#\w+)$/.exec(out);
  expect(err).toContain("Next, on the other node: makelink NAME URL");
  expect(err).toMatch(/"listenHost = \*" under \[network\].* advertizedHost/);
  expect(await alice.link("bob")).toMatchObject({
    ...{ _class: "Link", localID: "bob", remoteID: null },
    ...{ channels: [], connected: false },
  });

  expect((await bob.run(`makelink alice <${url}>`)).err).toContain("deposit alice 100000");
  expect(await alice.link("bob")).toMatchObject({ remoteID: "alice", connected: true });
  expect(await bob.link("alice")).toMatchObject({ remoteID: "bob", connected: true });
});

test.each(["a#b", "a b", "a/b", "Zoë", "__proto__"])(
  "a link named %s pays, survives a restart and withdraws",
  async (name) => {
    const [alice, bob] = await start("alice", "bob");
    const { url } = await alice.json(`makelink "${name}"`);
    await bob.run("makelink", name, url);
    await alice.run("deposit", name, "1000", "y");
    await bob.run("makemeetingpoint shop");
    await alice.restart();

    const request = await bob.request(`400 --link "${name}"`);
    expect(await alice.pay(request, `--link "${name}"`)).toMatchObject({ link: name });
    expect(await bob.json(`withdraw "${name}" --yes`)).toMatchObject({
      state: "closed",
      paid: 400,
    });
    const { links } = await bob.json("list");
    expect(Object.entries(links)).toMatchObject([[name, { localID: name, remoteID: name }]]);
  },
);

test("an empty or repeated name is refused, for a link and for a meeting point", async () => {
  const [alice] = await start("alice");
  for (const command of ["makelink", "makemeetingpoint"]) {
    expect(await alice.refusal(`${command} ""`)).toMatch(/cannot be empty\. Type one/);
    expect(await alice.refusal(command, "  ")).toMatch(/cannot be empty/);
    await alice.run(`${command} Zoë`);
    expect(await alice.refusal(`${command} ${"Zoë".normalize("NFD")}`)).toMatch(
      /"Zoë" already\..* another name/,
    );
  }
  const { links, meetingPoints } = await alice.json("list");
  expect([Object.keys(links), Object.keys(meetingPoints)]).toEqual([["Zoë"], ["Zoë"]]);
});

test("a link to oneself is refused as such, also by its bare URL", async () => {
  const [alice] = await start("alice");
  const { url } = await alice.json("makelink bob");
  for (const each of [url, bare(url)]) {
    expect(await alice.refusal(`makelink me ${each}`)).toContain("cannot link to itself");
  }
  expect(Object.keys((await alice.json("list")).links)).toEqual(["bob"]);
});

test("a link URL works once, and its first user keeps the link", async () => {
  const [alice, bob, carol] = await start("alice", "bob", "carol");
  const { url } = await alice.json("makelink bob");
  await bob.run(`makelink alice ${url}`);
  for (const each of [url, bare(url)]) {
    expect(await carol.refusal(`makelink alice ${each}`)).toMatch(/used already\. Ask for a new/);
  }
  expect(await bob.refusal(`makelink again ${url}`)).toContain('other end of the link "alice"');
  expect((await carol.json("list")).links).toEqual({});
  expect(await alice.link("bob")).toMatchObject({
    connected: true,
    remoteKey: (await bob.json("list")).key,
  });
});

test("a URL in the wrong place is pointed to the right one", async () => {
  const [alice] = await start("alice");
  const { url } = await alice.json("makelink bob");
  expect(await alice.refusal(`makelink ${url}`)).toContain("makelink NAME URL");
  expect(await alice.refusal(`pay ${url}`)).toContain("makelink NAME URL");
  expect(await alice.refusal(`makelink x ${await alice.request(5)}`)).toContain("pay URL");
});

test("when both sides have made a link without a URL, one removes its own and starts again", async () => {
  const [alice, bob] = await start("alice", "bob");
  const { url } = await alice.json("makelink bob");
  await bob.run("makelink alice");
  expect(await bob.refusal(`makelink alice ${url}`)).toContain("unused link: removelink alice");
  expect(await bob.json("disconnect alice")).toEqual({ link: "alice", isRemoved: true });
  expect(await bob.json(`makelink alice ${url}`)).toMatchObject({ connected: true });
  expect(await bob.json("disconnect alice")).toEqual({ link: "alice", isRemoved: false });
  expect(await bob.refusal("amikopay list")).toContain('Leave out "amikopay"');
});
