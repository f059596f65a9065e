// Records the settings: those that the manual lists, each with the values that the binary takes.
// server/tests/it/releases.rs checks the recordings, as only Rust can see a default's effect.
import { readFileSync } from "node:fs";
import path from "node:path";
import type { Doorward } from "../doorward";
import { repository } from "../packages";
import { makeCertificate } from "../proxies/certificate";

export interface Setting {
  key: string;
  /** The lines of doorward.toml that it needs above it, such as its section's. */
  context: string;
  default?: string;
  values: string[];
}

/** One of each kind of value, and every word that some setting takes. Nothing is dialled. */
const candidates = [
  ..."true false yes no on off 0 1 8 128 1000 1s 5m 12h 90d 10/second 10/minute 10/hour".split(" "),
  ..."error warn info debug trace text json lax strict invite open passkey two-factor".split(" "),
  ..."oidc github viewer operator admin 127.0.0.1:0 localhost:7370 [::1]:7370".split(" "),
  ..."10.0.0.0/8 ::1 * /health /public/* unix:/run/app.sock http://127.0.0.1:8080".split(" "),
  ..."https://a.example postgres://user@db.example/name sqlite:a.db".split(" "),
];
const ownCandidates: Record<string, string[]> = {
  ".upstream_ca": ["ca.crt"],
  "app.upstream_ca": ["ca.crt"],
  "app.url": ["https://*.a.example"],
};
/** A setting that takes this takes any text. It is also the name of a file that holds a secret. */
const anyText = "anything";

const sections: Record<string, Record<string, string>> = {
  app: { name: "wiki", url: "https://wiki.example" },
  provider: { name: "id", issuer: "https://id.example", client_id: "id", client_secret: anyText },
};
const requiredWith: Record<string, Record<string, string>> = {
  admin_user: { admin_password: anyText },
  admin_password: { admin_user: anyText },
  previous_key: { key: anyText },
  tls_cert: { tls_key: anyText },
  tls_key: { tls_cert: anyText },
  upstream_ca: { upstream: "https://app.example" },
};

export async function readSettings(doorward: Doorward): Promise<Setting[]> {
  await makeCertificate(doorward.directory, "ca", ["DNS:app.example"], true);
  doorward.writeFile(anyText, "postgres://user@db.example/name");
  const loads = async (text: string) => {
    // An unknown key is reported last, and stops the command before it does anything.
    const file = doorward.writeFile("probe.toml", `zzz = 1\n${text}`);
    const unset = Object.fromEntries(Object.keys(doorward.env).map((name) => [name, undefined]));
    const { stderr } = await doorward.spawn(["health", "--config", file], "", unset).exited;
    return stderr.includes("there is no setting zzz");
  };

  const settings: Setting[] = [];
  for (const { section, key, default: documented } of documentedSettings()) {
    const others = Object.entries({ ...sections[section], ...requiredWith[key] });
    const lines = others.filter(([other]) => other !== key).map(([k, v]) => `${k} = "${v}"\n`);
    const context = (section && `[[${section}]]\n`) + lines.join("");
    const taken = async (key: string, values: string[]) => {
      const found = [];
      for (const value of values)
        if (await loads(`${context}${key} = "${value}"`)) found.push(value);
      return found;
    };
    let values = await taken(key, [anyText]);
    const own = ownCandidates[`${section}.${key}`] ?? [];
    if (values.length === 0) values = await taken(key, [...candidates, ...own]);
    if (values.length === 0) throw new Error(`${key} takes none of the candidates: add one.`);
    settings.push({ key, context, default: documented, values });
    const files = await taken(`${key}_file`, [anyText]);
    if (files.length > 0) settings.push({ key: `${key}_file`, context, values: files });
  }
  return settings;
}

function* documentedSettings(): Generator<{ section: string; key: string; default?: string }> {
  const manual = readFileSync(path.join(repository, "docs/settings.md"), "utf8");
  const tables = /([^]*?)\| Key \| Default \| Meaning \|\n.*\n((?:\|.*\n)+)/g;
  for (const [, prose = "", rows = ""] of manual.matchAll(tables)) {
    const section = /`\[\[(\w+)\]\]` entry in the file/.exec(prose)?.[1] ?? "";
    for (const [, keys = "", defaults = ""] of rows.matchAll(/^\| (.+?) \| (.+?) \|/gm)) {
      const names = keys.replaceAll("`", "").split(", ");
      // Only a default in backticks is a literal value. Others, such as "none", are descriptions.
      const cells = names.length > 1 ? defaults.split(", ") : [defaults.replaceAll("`, `", ",")];
      for (const [index, key] of names.entries()) {
        yield { section, key, default: /^`([^`]+)`$/.exec(cells[index] ?? "")?.[1] };
      }
    }
  }
}
