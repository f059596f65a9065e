// Lists the breaking changes between two versions of the public interface. An addition is not one.
import type { Command } from "./commands";
import { inline, compareSchemas, type Direction, type Schema } from "./schema";
import type { Surface } from "./surface";

type Content = Record<string, { schema?: Schema }>;

interface Operation {
  operationId: string;
  description?: string;
  security?: Record<string, unknown>[];
  parameters: { name: string; in: string; required: boolean; schema: Schema }[];
  requestBody?: { content: Content };
  responses: Record<string, { content?: Content }>;
}

export function breakingChanges(old: Surface, now: Surface): string[] {
  const schemas = (direction: Direction) => (at: string, before: Schema, after: Schema) =>
    compareSchemas(at, inline(before, before), inline(after, after), direction);
  const credentials = ({ openapi }: Surface): Record<string, object> =>
    openapi.components.securitySchemes;
  return [
    ...compareEntries("route", operations(old), operations(now), compareOperations),
    ...compareEntries("credential", credentials(old), credentials(now), changedFields),
    ...compareEntries("tool", old.tools, now.tools, schemas("input")),
    ...compareEntries("function", old.functions, now.functions, (at, before, after) => [
      ...compareSchemas(`${at} form`, before.form, after.form, "input"),
      ...compareSchemas(`${at} answer`, before.answer, after.answer, "output"),
    ]),
    ...compareEntries("page", old.pages, now.pages, removedItems),
    ...compareEntries("command", old.commands, now.commands, compareCommands),
    ...compareEntries("output of", old.listings, now.listings, schemas("output")),
    ...compareEntries("metric", old.metrics, now.metrics, (at, before, after) => [
      ...changedFields(at, { type: before.type }, after),
      ...removedItems(at, before.labels, after.labels),
    ]),
    ...compareEntries("error", old.errors, now.errors, changedFields),
  ];
}

function operations({ openapi }: Surface): Record<string, Operation> {
  const paths: Record<string, Record<string, Operation>> = inline(openapi.paths, openapi);
  const all = Object.entries(paths).flatMap(([path, methods]) =>
    Object.entries(methods).map(([method, it]) => [`${method.toUpperCase()} ${path}`, it]),
  );
  return Object.fromEntries(all);
}

function compareOperations(at: string, old: Operation, now: Operation): string[] {
  const contract = ({ operationId, description, security }: Operation) => ({
    operationId,
    scope: /scope `(.+?)`/.exec(description ?? "")?.[1] ?? (security ? "any" : "none"),
  });
  const parameters = ({ parameters }: Operation): Schema => ({
    properties: Object.fromEntries(parameters.map((it) => [it.name, it.schema])),
    required: parameters.filter((it) => it.required).map((it) => it.name),
  });
  const body = ({ requestBody }: Operation): Schema =>
    requestBody?.content["application/json"]?.schema ?? { type: "object" };
  return [
    ...changedFields(at, contract(old), contract(now)),
    ...compareSchemas(`${at} parameters`, parameters(old), parameters(now), "input"),
    ...compareSchemas(`${at} body`, body(old), body(now), "input"),
    ...compareEntries(at, old.responses, now.responses, (at, before, after) =>
      compareEntries(at, before.content ?? {}, after.content ?? {}, (at, before, after) =>
        compareSchemas(at, before.schema ?? {}, after.schema ?? {}, "output"),
      ),
    ),
  ];
}

function compareCommands(at: string, old: Command, now: Command): string[] {
  const required = Object.keys(now).filter((name) => now[name]?.required && !old[name]?.required);
  return [
    ...required.map((name) => `${at} ${name} is now required`),
    ...compareEntries(at, old, now, (at, { takesValue, default: value, choices = [] }, after) => [
      ...changedFields(at, { takesValue, default: value }, after),
      ...removedItems(at, choices, after.choices ?? choices),
    ]),
  ];
}

function compareEntries<T>(
  kind: string,
  old: Record<string, T>,
  now: Record<string, T>,
  compare: (at: string, before: T, after: T) => string[],
): string[] {
  return Object.entries(old).flatMap(([name, before]) => {
    const [at, after] = [`${kind} ${name}`, now[name]];
    return after === undefined ? [`${at} is gone`] : compare(at, before, after);
  });
}

function changedFields(at: string, old: object, now: object): string[] {
  return Object.entries(old)
    .filter(([key, value]) => value !== undefined && value !== Object(now)[key])
    .map(([key, value]) => `${at}: ${key} was ${value}, and is ${Object(now)[key]}`);
}

function removedItems(at: string, old: string[], now: string[]): string[] {
  return old.filter((item) => !now.includes(item)).map((item) => `${at} has lost ${item}`);
}
