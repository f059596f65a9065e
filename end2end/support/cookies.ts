export interface SetCookie {
  name: string;
  value: string;
  /** By lower-case name; a flag such as `httponly` has the empty string. */
  attributes: Record<string, string>;
}

function splitPair(text: string): [string, string] {
  const [name = "", ...value] = text.trim().split("=");
  return [name, value.join("=")];
}

export function parseSetCookie(header: string): SetCookie {
  const [pair = "", ...rest] = header.split(";");
  const [name, value] = splitPair(pair);
  const attributes = rest.map(splitPair).map(([key, text]) => [key.toLowerCase(), text]);
  return { name, value, attributes: Object.fromEntries(attributes) };
}

function isRemoval({ attributes }: SetCookie): boolean {
  const { "max-age": maxAge, expires } = attributes;
  if (maxAge !== undefined) return Number(maxAge) <= 0;
  return expires !== undefined && Date.parse(expires) <= Date.now();
}

/** Host-only cookies. They never expire, so that a test sees whether the server ends a session. */
export class CookieJar {
  private readonly hosts = new Map<string, Map<string, string>>();

  of(hostname: string): Map<string, string> {
    const cookies = this.hosts.get(hostname) ?? new Map<string, string>();
    this.hosts.set(hostname, cookies);
    return cookies;
  }

  store(hostname: string, cookie: SetCookie): void {
    if (isRemoval(cookie)) this.of(hostname).delete(cookie.name);
    else this.of(hostname).set(cookie.name, cookie.value);
  }

  header(hostname: string): string {
    return [...this.of(hostname)].map(([name, value]) => `${name}=${value}`).join("; ");
  }
}
