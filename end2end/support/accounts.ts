export interface Account {
  username: string;
  password: string;
  role?: "member" | "viewer" | "operator" | "admin";
  name?: string;
  email?: string;
  groups?: string[];
}

export const alice = {
  username: "alice",
  password: "seven herons crossed the weir",
  role: "admin",
  name: "Alice",
  email: "alice@example.com",
  groups: ["family", "ops"],
} satisfies Account;

export const bob = {
  username: "bob",
  password: "a kettle sings in the boathouse",
} satisfies Account;

/** An acceptable password that no account has to begin with. */
export const otherPassword = "plums ripen behind the tram depot";
