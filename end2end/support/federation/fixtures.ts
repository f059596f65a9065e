import { alice } from "../accounts";
import { test as base } from "../fixtures";
import { GitHub } from "./github";
import { Issuer } from "./issuer";

/** For specs whose `doorward` has the providers "company" (`issuer`) and "github". */
export const test = base.extend<{ issuer: Issuer; github: GitHub }>({
  issuer: async ({}, use) => {
    const issuer = await Issuer.start();
    await use(issuer);
    await issuer.stop();
  },

  github: async ({}, use) => {
    const github = await GitHub.start();
    await use(github);
    await github.stop();
  },

  doorward: async ({ install, setup, issuer, github }, use) => {
    const config = [setup.config, issuer.config, github.config].join("\n");
    const doorward = await install({ ...setup, config });
    issuer.register(doorward.url);
    await doorward.addUser(alice);
    await use(await doorward.start());
  },
});
