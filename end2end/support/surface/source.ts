// What the binary does not list is read from its Rust source.
import { readdirSync, readFileSync } from "node:fs";
import path from "node:path";
import { repository } from "../packages";
import type { Schema } from "./schema";

export interface ServerFunction {
  form: Schema;
  answer: Schema;
}

const scalars: Record<string, Schema> = {
  String: { type: "string" },
  bool: { type: "boolean" },
};

export function pathsInSource(): string[] {
  return sourceOf("urls").match(/(?<=")\/_door(?:[\w/.-]|\{\w+\})*(?=")/g) ?? [];
}

export function serverFunctions(source = sourceOf("app")): Record<string, ServerFunction> {
  const functions: Record<string, ServerFunction> = {};
  const signature =
    /#\[server\(prefix = "(.+?)", endpoint = "(.+?)".*\n[^]*?fn \w+\(([^]*?)\) -> Result<(\w+)/g;
  for (const [, prefix, name, fields = "", answer = ""] of source.matchAll(signature)) {
    functions[`${prefix}/${name}`] = {
      form: objectOf(fields, source),
      answer: schemaOf(answer, source),
    };
  }
  return functions;
}

export function errorCodes(): Record<string, { name: string; status: number }> {
  const source = sourceOf("identity");
  const variants = /pub enum ErrorCode \{([^}]*)/.exec(source)?.[1] ?? "";
  const arms = /fn http_status\(self\)[^]*?match self \{([^}]*)/.exec(source)?.[1] ?? "";
  const codes = [...variants.matchAll(/(\w+) = (-\d+)/g)].map(([, name = "", code]) => {
    const status = Number(new RegExp(`Self::${name}\\b[^=]*=> (\\d+)`).exec(arms)?.[1]);
    return [code, { name: name.replaceAll(/\B[A-Z]/g, "_$&").toLowerCase(), status }];
  });
  return Object.fromEntries(codes);
}

function objectOf(fields: string, source: string): Schema {
  const properties: Record<string, Schema> = {};
  const required = [];
  const field = /(#\[(?:server|serde)\(default\)\]\s*)?(?:pub )?(\w+): ([\w:<>]+)/g;
  for (const [, hasDefault, name = "", type = ""] of fields.matchAll(field)) {
    properties[name] = schemaOf(type, source);
    if (!hasDefault && !type.startsWith("Option<")) required.push(name);
  }
  return { type: "object", properties, required };
}

function schemaOf(type: string, source: string): Schema {
  const [, wrapper, inner = ""] = /^(Option|Vec)<(.*)>$/.exec(type) ?? [];
  if (wrapper === "Option") return schemaOf(inner, source);
  if (wrapper === "Vec") return { type: "array", items: schemaOf(inner, source) };
  if (/^[iu]\d+$/.test(type)) return { type: "integer" };
  const fields = new RegExp(`pub struct ${type} \\{([^}]*)`).exec(source)?.[1];
  return scalars[type] ?? (fields ? objectOf(fields, source) : { type });
}

/** Without comments, in the order of the files' names. */
function sourceOf(...crates: string[]): string {
  const files = crates.flatMap((crate) => {
    const root = path.join(repository, crate, "src");
    const names = readdirSync(root, { recursive: true, encoding: "utf8" }).sort();
    return names.filter((name) => name.endsWith(".rs")).map((name) => path.join(root, name));
  });
  const text = files.map((file) => readFileSync(file, "utf8")).join("");
  return text.replaceAll(/^ *\/\/.*\n/gm, "");
}
