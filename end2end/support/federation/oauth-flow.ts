// The OAuth authorization code flow, driven without a browser.
import type { Client, Reply } from "../client";

/** Follows redirects from `start`, signing in as `subject`. Returns the callback URL, unopened. */
export async function authorize(client: Client, start: string, subject = "carol"): Promise<string> {
  let url = new URL(start, client.origin);
  while (!url.pathname.endsWith("/callback")) {
    if (url.pathname.startsWith("/interaction/")) url.searchParams.set("subject", subject);
    const { status, headers, text } = await client.visit(url.href);
    if (!headers.location) throw new Error(`${url} answered ${status}: ${text}`);
    url = new URL(headers.location, url);
  }
  return url.href;
}

export function startPath(provider: string): string {
  return `/_door/provider/${provider}/start`;
}

/** Returns the callback's response. */
export async function signInWith(
  client: Client,
  provider: string,
  subject?: string,
): Promise<Reply> {
  return client.visit(await authorize(client, startPath(provider), subject));
}

/** For a client that is signed in. Returns the callback's response. */
export async function linkProvider(
  client: Client,
  provider: string,
  subject?: string,
): Promise<Reply> {
  const { next } = (await client.call("link-provider", { id: provider })).json;
  return client.visit(await authorize(client, next, subject));
}
