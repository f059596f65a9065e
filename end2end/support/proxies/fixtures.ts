// Fixtures that start a `Stack` and stop its proxy after the test.
import { alice, type Account } from "../accounts";
import { bareTest, expect } from "../fixtures";
import { Stack, type StackOptions } from "./stack";

interface Stacks {
  /** Makes a stack that has its accounts (alice, unless others are given) and is not started. */
  prepare: (options: StackOptions, accounts?: Account[]) => Promise<Stack>;
  /** Makes such a stack and starts it. */
  launch: (options: StackOptions, accounts?: Account[]) => Promise<Stack>;
}

export { expect };

export const test = bareTest.extend<Stacks>({
  prepare: async ({ install, upstream }, use, testInfo) => {
    const stacks: Stack[] = [];
    await use(async (options, accounts = [alice]) => {
      const stack = await Stack.install(install, upstream, options);
      stacks.push(stack);
      for (const account of accounts) await stack.doorward.addUser(account);
      return stack;
    });
    for (const { proxy } of stacks) {
      const outcome = await proxy?.stop("SIGKILL");
      if (outcome && testInfo.status !== "passed") {
        await testInfo.attach("proxy.log", { body: outcome.stdout + outcome.stderr });
      }
    }
  },

  launch: async ({ prepare }, use) =>
    use(async (options, accounts) => (await prepare(options, accounts)).start()),
});
