// Gives each node of a lab the name NODE@lab.test, under a DNS root of the lab's own.
import { fetchProof } from "../../adapters/dns/fetch-proof.js";
import { UserError } from "../../base/errors.js";
import type { Dns } from "../../node/ports/dns.js";
import { formatName, recordNameOf, type PayeeName } from "../../wire/dns/payee-name.js";
import { startDnsServer } from "./dns-server.js";
import { TestZone } from "./test-zone.js";

const LAB_DOMAIN = "lab.test";

/** What the zone needs of a node. */
interface Payee {
  readonly name: string;
  readonly status: string;
  call<Result>(command: string, fields: object): Promise<Result>;
}

export type LabNames = Required<Dns> & { close(): Promise<void> };

/** A node's name may have characters that a label may not. */
const nameOf = ({ name }: Payee): PayeeName => ({
  user: name.toLowerCase().replace(/[^\w-]+/g, "-"),
  domain: LAB_DOMAIN,
});

export async function startLabNames(payees: () => Payee[]): Promise<LabNames> {
  const root = new TestZone();
  const zone = root.delegate("test").delegate(LAB_DOMAIN);
  const published = new WeakSet<Payee>();

  const payeesAt = (domain: string): Payee[] =>
    payees().filter((each) => recordNameOf(nameOf(each)) === domain);

  /** A node makes its offer when it is first asked for. As in real DNS, that stays while it is down. */
  async function renew(domain: string): Promise<void> {
    const [payee, namesake] = payeesAt(domain);
    if (!payee) return zone.remove(domain, "TXT");
    const name = formatName(nameOf(payee));
    if (namesake) throw new Error(`${payee.name} and ${namesake.name} would both be ${name}.`);
    if (payee.status !== "running") {
      if (published.has(payee)) return;
      throw new Error(
        `${payee.name} is ${payee.status}, and has published no offer yet. Start it.`,
      );
    }
    // The external id makes a repeat give the same offer. A public one outlasts a change of peers.
    const wish = { externalId: name, public: true };
    const { offer } = await payee.call<{ offer: string }>("createoffer", wish);
    zone.setText(domain, `bitcoin:?lno=${offer}`);
    published.add(payee);
  }

  const server = await startDnsServer(async (domain, type) => {
    if (type === "TXT") await renew(domain);
    return root.resolve(domain, type, Date.now());
  });
  return {
    async fetchProof(domain) {
      if (payeesAt(domain.toLowerCase()).length > 0) return fetchProof(server.endpoint, domain);
      const example = formatName(nameOf(payees().at(-1)!));
      throw new UserError(`This lab knows only its own nodes' names, such as ${example}.`);
    },
    testRoot: () => Promise.resolve(root.rootKey),
    close: () => server.close(),
  };
}
