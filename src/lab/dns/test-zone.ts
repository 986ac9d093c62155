// A small signed zone, for labs and tests. It signs each answer as it gives it, so none expires.
import { nsecDenies } from "../../wire/dns/absence.js";
import {
  ancestorsOf,
  childOf,
  compareDomains,
  isWithin,
  redirected,
  ROOT,
} from "../../wire/dns/domains.js";
import { txtStringsOf } from "../../wire/dns/payee-name.js";
import { ALIASES_MAX } from "../../wire/dns/proof.js";
import type { DnsRecord } from "../../wire/dns/records.js";
import type { RootKey } from "../../wire/dns/root-keys.js";
import { TTL_SECONDS, ZoneKey, type ZoneRecord } from "./zone-key.js";

export interface ZoneAnswer {
  readonly answers: ZoneRecord[];
  readonly authorities: ZoneRecord[];
  readonly isNoSuchName?: boolean;
}

/** Nobody is ever sent there: one server answers for all the zones. */
const NAME_SERVER = "localhost";

export class TestZone {
  private records: ZoneRecord[] = [];
  private readonly children: TestZone[] = [];

  constructor(
    readonly apex = ROOT,
    readonly key = new ZoneKey(),
  ) {
    const soa = { mname: NAME_SERVER, rname: NAME_SERVER, serial: 1, minimum: TTL_SECONDS };
    this.set({ name: apex, type: "SOA", data: soa });
    this.set({ name: apex, type: "NS", data: NAME_SERVER });
    this.set({ name: apex, type: "DNSKEY", data: key.dnskey });
  }

  /** What a node must trust, if this is the root. */
  get rootKey(): RootKey {
    const { keyTag, algorithm, digest } = this.key.dsFor(this.apex);
    return { keyTag, algorithm, digest: digest.toString("hex") };
  }

  /** In place of any with their name and type. */
  set(...set: [ZoneRecord, ...ZoneRecord[]]): void {
    this.remove(set[0].name, set[0].type);
    this.records.push(...set.map((each) => ({ ...each, ttl: TTL_SECONDS })));
  }

  setText(name: string, text: string): void {
    this.set({ name, type: "TXT", data: txtStringsOf(text) });
  }

  remove(name: string, type: string): void {
    this.records = this.records.filter((each) => each.name !== name || each.type !== type);
  }

  delegate(apex: string, key?: ZoneKey): TestZone {
    const child = new TestZone(apex, key);
    this.children.push(child);
    this.set({ name: apex, type: "NS", data: NAME_SERVER });
    this.set({ name: apex, type: "DS", data: child.key.dsFor(apex) });
    return child;
  }

  /** As a recursive server would answer, for this zone and all below it. */
  resolve(domain: string, type: string, nowMs: number, aliasesLeft = ALIASES_MAX + 1): ZoneAnswer {
    const found = this.zoneOf(domain, type).answer(domain, type, nowMs);
    const alias = found.answers.find((each) => each.type === "CNAME")?.data;
    if (typeof alias !== "string" || type === "CNAME" || aliasesLeft === 0) return found;
    const rest = this.resolve(alias, type, nowMs, aliasesLeft - 1);
    return {
      answers: [...found.answers, ...rest.answers],
      authorities: [...found.authorities, ...rest.authorities],
      isNoSuchName: rest.isNoSuchName,
    };
  }

  /** A DS record is in the zone above the one that it names. */
  private zoneOf(domain: string, type: string): TestZone {
    const child = this.children.find(
      ({ apex }) => isWithin(domain, apex) && (type !== "DS" || domain !== apex),
    );
    return child?.zoneOf(domain, type) ?? this;
  }

  private answer(domain: string, type: string, nowMs: number): ZoneAnswer {
    const signed = (set: ZoneRecord[]): ZoneRecord[] => [
      ...set,
      this.key.sign(this.apex, set, nowMs),
    ];
    const [dname] = ancestorsOf(domain).flatMap((each) => this.at(each, "DNAME"));
    if (dname?.type === "DNAME") {
      const data = redirected(domain, dname.name, dname.data);
      const cname = { name: domain, type: "CNAME", ttl: TTL_SECONDS, data } as const;
      return { answers: [...signed([dname]), cname], authorities: [] };
    }

    const encloser = ancestorsOf(domain).findLast((each) => this.exists(each)) ?? this.apex;
    const source = this.exists(domain) ? domain : childOf(encloser, "*");
    const gaps = this.gaps()
      .filter((gap) => [domain, source].some((each) => saysWhatIsAt(gap, each)))
      .map((gap) => signed([gap]));
    const set = [this.at(source, type), this.at(source, "CNAME")].find((each) => each.length > 0);
    if (!set) {
      const authorities = [...signed(this.at(this.apex, "SOA")), ...gaps.flat()];
      return { answers: [], authorities, isNoSuchName: !this.exists(source) };
    }
    const answers = signed(set).map((each) => ({ ...each, name: domain }));
    return { answers, authorities: source === domain ? [] : gaps.flat() };
  }

  private at(name: string, type: string): ZoneRecord[] {
    return this.records.filter((each) => each.name === name && each.type === type);
  }

  private exists(domain: string): boolean {
    return this.records.some(({ name }) => isWithin(name, domain));
  }

  private gaps(): DnsRecord<"NSEC">[] {
    const names = [...new Set(this.records.map(({ name }) => name))].sort(compareDomains);
    return names.map((name, at) => {
      const types = this.records.filter((each) => each.name === name).map(({ type }) => type);
      const data = { nextDomain: names[at + 1] ?? this.apex, rrtypes: [...types, "RRSIG", "NSEC"] };
      return { name, type: "NSEC", ttl: TTL_SECONDS, data };
    });
  }
}

/** The domain has the types that the gap lists, or only names below it, or does not exist. */
function saysWhatIsAt(gap: DnsRecord<"NSEC">, domain: string): boolean {
  const leadsBelow = compareDomains(gap.name, domain) < 0 && isWithin(gap.data.nextDomain, domain);
  return (
    gap.name === domain || nsecDenies(gap, domain) || (leadsBelow && gap.data.nextDomain !== domain)
  );
}
