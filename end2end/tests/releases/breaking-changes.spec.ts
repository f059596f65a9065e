// Tests the comparison itself: each case changes a copy of 0.1.0's public interface.
import { expect, test } from "@playwright/test";
import { parseHelp } from "../../support/surface/commands";
import { breakingChanges } from "../../support/surface/breaking-changes";
import { serverFunctions } from "../../support/surface/source";
import { recordedSurface } from "../../support/surface/surface";

function breakingChangesAfter(change) {
  const changed = recordedSurface("0.1.0");
  const { paths, components } = changed.openapi;
  const body = (route) => paths[route].post.requestBody.content["application/json"].schema;
  change({
    ...changed,
    ...components,
    paths,
    listUsers: paths["/_door/api/users"].get,
    newUser: body("/_door/api/users"),
    act: body("/_door/tabs/{id}/act"),
    signIn: changed.functions["/_door/fn/sign-in"],
    newToken: changed.commands["doorward token create"],
  });
  return breakingChanges(recordedSurface("0.1.0"), changed);
}

function rename(object, from, to) {
  object[to] = object[from];
  Reflect.deleteProperty(object, from);
}

const breaks = {
  "route GET /_door/api/me is gone": (it) => rename(it.paths, "/_door/api/me", "/_door/api/self"),
  "route POST /_door/api/users is gone": (it) => delete it.paths["/_door/api/users"].post,
  "operationId was get_users": (it) => (it.listUsers.operationId = "list_users"),
  "scope was admin": (it) => (it.listUsers.description = "Needs the scope `people`."),
  "scope was none": (it) => (it.paths["/_door/health"].get.security = [{ bearer: [] }]),
  "name was X-API-Key": (it) => (it.securitySchemes.apiKey.name = "X-Key"),
  "parameters.after is gone": (it) => (it.listUsers.parameters[0].name = "from"),
  "parameters.after is now required": (it) => (it.listUsers.parameters[0].required = true),
  "limit has a tighter maximum": (it) => (it.listUsers.parameters[1].schema.maximum = 10),
  "body.email is gone": (it) => rename(it.newUser.properties, "email", "mail"),
  "body.email is now required": (it) => it.newUser.required.push("email"),
  "body.groups no longer takes array": (it) => (it.newUser.properties.groups.type = "string"),
  "password no longer takes null": (it) => (it.newUser.properties.password.type = "string"),
  "password now takes only some values": (it) => (it.newUser.properties.password.enum = ["a"]),
  "body.role has another default": (it) => (it.newUser.properties.role.default = "viewer"),
  "body.action has lost the value back": (it) => it.act.oneOf.pop(),
  "body.text is gone": (it) => delete it.act.oneOf[1].properties.text,
  "now refuses unknown fields": (it) => (it.act.additionalProperties = false),
  "role has lost the value viewer": (it) => it.schemas.Role.enum.shift(),
  "has lost the value session.sign_in": (it) => it.schemas.AuditAction.enum.shift(),
  "200 application/json is gone": (it) => (it.listUsers.responses[200].content = {}),
  "users[].name is gone": (it) => rename(it.schemas.Account.properties, "name", "fullName"),
  "users[].id may now be integer": (it) => (it.schemas.Account.properties.id.type = "integer"),
  "id may now be null": (it) => (it.schemas.Account.properties.id.type = ["string", "null"]),
  "users[].id may now be absent": (it) => it.schemas.Account.required.shift(),
  "requestId is gone": (it) => delete it.schemas.Problem.properties.requestId,
  "tool snapshot is gone": (it) => rename(it.tools, "snapshot", "read_tab"),
  "tool act.text is now required": (it) => it.tools.act.required.push("text"),
  "function /_door/fn/invite is gone": (it) => delete it.functions["/_door/fn/invite"],
  "form.next is gone": (it) => rename(it.signIn.form.properties, "next", "then"),
  "form.code is now required": (it) => it.signIn.form.required.push("code"),
  "form.code no longer takes string": (it) => (it.signIn.form.properties.code.type = "integer"),
  "answer.next is gone": (it) => delete it.signIn.answer.properties.next,
  "page /_door/tokens is gone": (it) => delete it.pages["/_door/tokens"],
  "page /_door/sign-in has lost POST": (it) => (it.pages["/_door/sign-in"] = ["GET", "HEAD"]),
  "command doorward key rotate is gone": (it) => delete it.commands["doorward key rotate"],
  "--app is gone": (it) => rename(it.newToken, "--app", "--apps"),
  "--role is now required": (it) => (it.newToken["--role"].required = true),
  "argument 2 is now required": (it) => (it.newToken["argument 2"] = { required: true }),
  "--app: takesValue was true": (it) => (it.newToken["--app"].takesValue = false),
  "default was never": (it) => (it.newToken["--expires-in-days"].default = "90"),
  "has lost zsh": (it) => it.commands["doorward completions"]["argument 1"].choices.pop(),
  "--json.role is gone": (it) => delete it.listings["user list --json"].properties.role,
  "metric doorward_browsers is gone": (it) => delete it.metrics.doorward_browsers,
  "type was gauge": (it) => (it.metrics.doorward_browsers.type = "counter"),
  'has lost limit="api"': (it) => it.metrics.doorward_rate_limited.labels.shift(),
  "error -1501 is gone": (it) => rename(it.errors, "-1501", "-1500"),
  "status was 401": (it) => (it.errors["-1501"].status = 403),
};

test("each kind of breaking change is reported", () => {
  for (const [message, change] of Object.entries(breaks)) {
    expect.soft(breakingChangesAfter(change).join("\n")).toContain(message);
  }
});

test("additions, and inputs that accept more, break nothing", () => {
  const found = breakingChangesAfter((it) => {
    it.paths["/_door/api/teams"] = it.paths["/_door/api/users"];
    it.listUsers.parameters.push({ name: "role", required: false, schema: { type: "string" } });
    it.listUsers.parameters[1].schema = { type: "number", maximum: 5000 };
    it.newUser.properties.team = { type: "object", required: ["id"] };
    it.newUser.properties.role = { anyOf: [{ type: "null" }, it.newUser.properties.role] };
    it.newUser.required = [];
    it.act.oneOf.unshift({ type: "object", properties: { action: { const: "drag" } } });
    it.schemas.Role = {
      oneOf: [it.schemas.Role, { type: "string", const: "member", description: "Uses apps." }],
    };
    it.schemas.Account.properties.team = { type: "string" };
    it.schemas.Account.properties.name.type = "string";
    it.schemas.Account.required.push("team", "name");
    it.tools.drag = it.tools.act;
    it.signIn.form.properties.remember = { type: "boolean" };
    it.pages["/_door/tokens"].push("POST");
    it.newToken["--note"] = { takesValue: true, required: false };
    it.newToken["--user"].required = false;
    it.metrics.doorward_rate_limited.labels.push('limit="connections"');
    it.errors["-1700"] = { name: "new", status: 400 };
  });
  expect(found).toEqual([]);
});

test("a command's help is read", () => {
  const help = [
    "Usage: doorward make [OPTIONS] --user <USER> <NAME> [NOTE]",
    "  <NAME>  Not --user",
    "  [NOTE]",
    "      --user <USER>",
    "          Whose [default: me] [possible values: me, you]",
    "  -q, --quiet  Says <nothing>",
  ];
  expect(parseHelp(help.join("\n"))).toEqual({
    "argument 1": { takesValue: true, required: true },
    "argument 2": { takesValue: true, required: false },
    "--user": { takesValue: true, required: true, default: "me", choices: ["me", "you"] },
    "-q": { takesValue: false, required: false },
    "--quiet": { takesValue: false, required: false },
  });
});

test("a server function's signature is read", () => {
  const source = `
    pub struct Done { ok: bool, pub note: Option<String> }
    #[server(prefix = "/fn", endpoint = "make")]
    pub async fn make(id: String, days: Option<u32>, #[server(default)] tags: Vec<String>,
    ) -> Result<Done, Problem> {}`;
  const [string, integer, boolean] = ["string", "integer", "boolean"].map((type) => ({ type }));
  const tags = { type: "array", items: string };
  expect(serverFunctions(source)).toEqual({
    "/fn/make": {
      form: { type: "object", properties: { id: string, days: integer, tags }, required: ["id"] },
      answer: { type: "object", properties: { ok: boolean, note: string }, required: ["ok"] },
    },
  });
});
