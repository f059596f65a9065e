// Fixtures for specs with browser profiles on. The browsers can reach `site` and nothing else.
import { test as base } from "../fixtures";
import type { Environment } from "../programs";
import { Agent } from "./agent";
import { LoginSite } from "./site";

interface Agents {
  site: LoginSite;
  /** For `test.use`: further settings of `doorward`. */
  browserEnv: Environment;
  /** It has an administrator's token. */
  agent: Agent;
}

/** Turns browser profiles on and blocks the public internet, so that no test leaves the machine. */
export function browserSettings(...reachable: string[]): Environment {
  return {
    DOORWARD_BROWSER: "true",
    DOORWARD_EGRESS_PUBLIC: "false",
    DOORWARD_EGRESS_ALLOW: reachable.join(","),
  };
}

export const test = base.extend<Agents>({
  browserEnv: [{}, { option: true }],

  site: async ({}, use) => {
    const site = await LoginSite.start();
    await use(site);
    await site.stop();
  },

  setup: async ({ site, browserEnv }, use) =>
    use({ env: { ...browserEnv, ...browserSettings(...site.endpoints) } }),

  agent: async ({ doorward }, use) => use(await Agent.of(doorward, "--role", "admin")),
});
