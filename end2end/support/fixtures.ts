// Specs import `test` and `expect` from here. Whatever a fixture starts ends with its test.
import { test as base, expect, type BrowserContext } from "@playwright/test";
import { alice } from "./accounts";
import { Authenticator } from "./authenticator";
import { Doorward, type Setup } from "./doorward";
import { Replicas } from "./operations/replicas";
import { Upstream } from "./upstream";

export interface Options {
  /** Makes each Doorward two replicas on PostgreSQL, behind nginx. */
  replicated: boolean;
}

interface BaseFixtures extends Options {
  upstream: Upstream;
  /** Makes a Doorward in front of `upstream` that has no account and is not started yet. */
  install: (setup?: Setup) => Promise<Doorward>;
  authenticator: Authenticator;
}

interface ServerFixtures {
  /** For `test.use`: the settings of `doorward`. */
  setup: Setup;
  /** Running in front of `upstream`, with the administrator alice. */
  doorward: Doorward;
}

export { expect };

/** For specs that make their own Doorward with `install`. */
export const bareTest = base.extend<BaseFixtures>({
  replicated: [false, { option: true }],

  upstream: async ({}, use) => {
    const upstream = await Upstream.start();
    await use(upstream);
    await upstream.stop();
  },

  install: async ({ upstream, replicated }, use, testInfo) => {
    const installed: Doorward[] = [];
    await use(async (setup = {}) => {
      const env = { DOORWARD_UPSTREAM: upstream.url, ...setup.env };
      const doorward = await (replicated ? Replicas : Doorward).install({ ...setup, env });
      installed.push(doorward);
      return doorward;
    });
    await Promise.all(installed.map((doorward) => doorward.remove()));
    const log = installed.map((doorward) => doorward.log).join("");
    if (testInfo.status !== "passed") await testInfo.attach("doorward.log", { body: log });
    expect(log).not.toContain("panicked at");
  },

  context: async ({ context }, use) => {
    const errors = collectPageErrors(context);
    await use(context);
    expect(errors, "uncaught errors and CSP violations").toEqual([]);
  },

  authenticator: async ({ page }, use) => use(await Authenticator.attach(page)),
});

export const test = bareTest.extend<ServerFixtures>({
  setup: [{}, { option: true }],

  doorward: async ({ install, setup }, use) => {
    const doorward = await install(setup);
    await doorward.addUser(alice);
    await use(await doorward.start());
  },

  // So that `page.goto("/path")` leads there.
  baseURL: async ({ doorward }, use) => use(doorward.url),
});

function collectPageErrors(context: BrowserContext): string[] {
  const errors: string[] = [];
  context.on("weberror", (error) => errors.push(String(error.error())));
  context.on("console", (message) => {
    if (/Content.Security.Policy|panicked at/i.test(message.text())) errors.push(message.text());
  });
  return errors;
}
