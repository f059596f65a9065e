// Compares two JSON Schemas as a program that was written against the older one sees them.

export interface Schema {
  $ref?: string;
  type?: string | string[];
  enum?: unknown[];
  const?: unknown;
  default?: unknown;
  properties?: Record<string, Schema>;
  additionalProperties?: Schema | boolean;
  required?: string[];
  items?: Schema;
  oneOf?: Schema[];
  anyOf?: Schema[];
  allOf?: Schema[];
  minimum?: number;
  minLength?: number;
  minItems?: number;
  maximum?: number;
  maxLength?: number;
  maxItems?: number;
}

/** Without breaking anything, an input may accept more, and an output may guarantee more. */
export type Direction = "input" | "output";

const lowerBounds = ["minimum", "minLength", "minItems"] as const;
const upperBounds = ["maximum", "maxLength", "maxItems"] as const;

/** Both schemas must have been through `inline`. */
export function compareSchemas(
  at: string,
  old: Schema,
  now: Schema,
  direction: Direction,
): string[] {
  const [before, after] = [alternatives(old), alternatives(now)];
  // Each old variant needs a new one that covers it. The closest candidate is the one reported.
  const found = before.flatMap((variant) => {
    const candidates = after.filter((other) =>
      direction === "input" ? covers(other, variant) : covers(variant, other),
    );
    if (candidates.length === 0) {
      return direction === "input" ? [`${at} no longer takes ${variant.type ?? "every type"}`] : [];
    }
    const each = candidates.map((other) => compareVariants(at, variant, other, direction, after));
    return each.sort((a, b) => a.length - b.length)[0] ?? [];
  });
  if (direction === "output") {
    const added = after.filter((variant) => !before.some((other) => covers(other, variant)));
    found.push(...added.map((variant) => `${at} may now be ${variant.type ?? "of any type"}`));
  }
  return [...new Set(found)];
}

/** Replaces each `$ref` below `part` by what it points to in `document`. */
export function inline<T>(part: T, document: unknown, seen: string[] = []): T {
  if (Array.isArray(part)) return part.map((item) => inline(item, document, seen)) as T;
  if (typeof part !== "object" || part === null) return part;
  const { $ref, ...rest } = part as Record<string, unknown>;
  const fields = Object.entries(rest).map(([key, value]) => [key, inline(value, document, seen)]);
  if (typeof $ref !== "string" || seen.includes($ref)) return Object.fromEntries(fields);
  const keys = $ref.split("/").slice(1);
  const target = keys.reduce((node, key) => Object(node)[key], document);
  if (target === undefined) throw new Error(`${$ref} points to nothing.`);
  return { ...inline(Object(target), document, [...seen, $ref]), ...Object.fromEntries(fields) };
}

function compareVariants(
  at: string,
  old: Schema,
  now: Schema,
  direction: Direction,
  siblings: Schema[],
) {
  const found: string[] = [];
  const allowed = siblings
    .filter((variant) => variant.type === now.type)
    .map((variant) => variant.enum);
  if (now.enum && allowed.every(Boolean)) {
    if (!old.enum && direction === "input") found.push(`${at} now takes only some values`);
    const gone = (old.enum ?? []).filter((value) => !allowed.flat().includes(value));
    found.push(...gone.map((value) => `${at} has lost the value ${value}`));
  }
  if (direction === "input") found.push(...narrowings(at, old, now));

  for (const [name, field] of Object.entries(old.properties ?? {})) {
    const successor = now.properties?.[name];
    if (successor === undefined) found.push(`${at}.${name} is gone`);
    else found.push(...compareSchemas(`${at}.${name}`, field, successor, direction));
    const isRequired = (schema: Schema) => schema.required?.includes(name);
    if (direction === "output" && successor && isRequired(old) && !isRequired(now)) {
      found.push(`${at}.${name} may now be absent`);
    }
  }
  for (const key of ["items", "additionalProperties"] as const) {
    const [before, after] = [old[key], now[key]];
    if (typeof before !== "object") continue;
    found.push(
      ...compareSchemas(`${at}[]`, before, typeof after === "object" ? after : {}, direction),
    );
  }
  return found;
}

function narrowings(at: string, old: Schema, now: Schema): string[] {
  const tightened = [
    ...lowerBounds.filter((key) => (now[key] ?? -Infinity) > (old[key] ?? -Infinity)),
    ...upperBounds.filter((key) => (now[key] ?? Infinity) < (old[key] ?? Infinity)),
  ];
  const required = (now.required ?? []).filter((name) => !old.required?.includes(name));
  const found = [
    ...tightened.map((key) => `${at} has a tighter ${key}`),
    ...required.map((name) => `${at}.${name} is now required`),
  ];
  if (old.default !== undefined && JSON.stringify(old.default) !== JSON.stringify(now.default)) {
    found.push(`${at} has another default`);
  }
  if (now.additionalProperties === false && old.additionalProperties !== false) {
    found.push(`${at} now refuses unknown fields`);
  }
  return found;
}

/** The variants that a value can take, each with at most one type. */
function alternatives(schema: Schema): Schema[] {
  const { oneOf, anyOf, allOf, const: constant, ...own } = schema;
  if (constant !== undefined) own.enum = [constant];
  const choices = [oneOf, anyOf, ...(allOf ?? []).map((part) => [part])];
  let variants: Schema[] = [own.type].flat().map((type) => ({ ...own, type }));
  for (const choice of choices.filter((choice) => choice !== undefined)) {
    variants = variants.flatMap((variant) =>
      choice.flatMap(alternatives).map((other) => ({
        ...variant,
        ...other,
        type: other.type ?? variant.type,
        properties: { ...variant.properties, ...other.properties },
        required: [...(variant.required ?? []), ...(other.required ?? [])],
      })),
    );
  }
  return variants;
}

function covers({ type: wide }: Schema, { type: narrow }: Schema): boolean {
  return wide === undefined || wide === narrow || (wide === "number" && narrow === "integer");
}
