// Domain names as dns-packet writes them: with no dot at the end, and "." for the root.
export const ROOT = ".";

/** DNS ignores the case of ASCII letters, and of no others. */
export const lowerCase = (domain: string): string =>
  domain.replace(/[A-Z]+/g, (letters) => letters.toLowerCase());

export const labelsOf = (domain: string): string[] => (domain === ROOT ? [] : domain.split("."));

export const domainOf = (labels: readonly string[]): string => labels.join(".") || ROOT;

export const childOf = (parent: string, label: string): string =>
  domainOf([label, ...labelsOf(parent)]);

/** The domain that consists of the last `count` labels. */
export function ancestorOf(domain: string, count: number): string {
  const labels = labelsOf(domain);
  return domainOf(labels.slice(labels.length - count));
}

/** From the root down, without the domain itself. */
export const ancestorsOf = (domain: string): string[] =>
  labelsOf(domain).map((_, count) => ancestorOf(domain, count));

export const isWithin = (domain: string, ancestor: string): boolean =>
  ancestor === ROOT || domain === ancestor || domain.endsWith(`.${ancestor}`);

/** Where a DNAME at `owner` leads a domain below it. */
export function redirected(domain: string, owner: string, target: string): string {
  const labels = labelsOf(domain);
  const kept = labels.slice(0, labels.length - labelsOf(owner).length);
  return domainOf([...kept, ...labelsOf(target)]);
}

/** The canonical order of RFC 4034, 6.1, for domains in lower case. */
export function compareDomains(one: string, other: string): number {
  const [ones, others] = [labelsOf(one).reverse(), labelsOf(other).reverse()];
  for (const [at, label] of ones.slice(0, others.length).entries()) {
    const order = Buffer.compare(Buffer.from(label), Buffer.from(others[at]!));
    if (order !== 0) return order;
  }
  return ones.length - others.length;
}
