//! The OpenAPI 3.1 document.

use app::Problem;
use identity::access::Role;
use schemars::{SchemaGenerator, generate::SchemaSettings};
use serde_json::{Map, Value, json};
use urls::ROOT;

use super::{Access, Endpoint, call::takes_body};

pub fn document(endpoints: &[Endpoint], default_role: Role) -> Value {
    let mut schemas = SchemaSettings::draft2020_12()
        .with(|settings| settings.definitions_path = "/components/schemas".into())
        .into_generator();
    let mut paths = json!({});
    for endpoint in endpoints {
        paths[format!("{ROOT}{}", endpoint.path)][endpoint.method.as_str().to_lowercase()] =
            operation(endpoint, &mut schemas);
    }
    // No type can state this default, as each instance has its own.
    for path in ["/api/users", "/api/invitations"].map(|path| format!("{ROOT}{path}")) {
        let body = &mut paths[path]["post"]["requestBody"]["content"]["application/json"];
        body["schema"]["properties"]["role"]["default"] = json!(default_role);
    }
    let problem = schemas.subschema_for::<Problem>();
    json!({
        "openapi": "3.1.0",
        "info": { "title": "Doorward", "version": env!("CARGO_PKG_VERSION") },
        "paths": paths,
        "components": {
            "schemas": schemas.take_definitions(true),
            "responses": { "Problem": { "description": "An error", "content": { "application/json": { "schema": problem } } } },
            "securitySchemes": {
                "bearer": { "type": "http", "scheme": "bearer" },
                "apiKey": { "type": "apiKey", "in": "header", "name": "X-API-Key" },
            },
        },
    })
}

fn operation(endpoint: &Endpoint, schemas: &mut SchemaGenerator) -> Value {
    let input = (endpoint.input)(schemas).to_value();
    let in_path =
        endpoint.path.split('/').filter_map(|segment| segment.strip_prefix('{')?.strip_suffix('}'));
    let mut parameters: Vec<Value> =
        in_path.map(|name| json!({ "name": name, "in": "path", "required": true, "schema": { "type": "string", "minLength": 1 } })).collect();
    let words = endpoint
        .path
        .split(|c: char| !c.is_ascii_alphanumeric())
        .filter(|word| !word.is_empty() && *word != "api");
    let mut operation = json!({
        "operationId": format!("{}_{}", endpoint.method.as_str().to_lowercase(), words.collect::<Vec<_>>().join("_")),
        "summary": endpoint.summary,
        "responses": {
            "200": { "description": "Done", "content": (endpoint.output)(schemas) },
            "default": { "$ref": "#/components/responses/Problem" },
        },
    });

    let no_fields = Map::new();
    let fields = input["properties"].as_object().unwrap_or(&no_fields);
    let required = input["required"].as_array().map_or(&[][..], Vec::as_slice);
    if !takes_body(&endpoint.method) {
        let query = |(name, schema): (&String, &Value)| json!({ "name": name, "in": "query", "required": required.contains(&json!(name)), "schema": without_null(schema) });
        parameters.extend(fields.iter().map(query));
    } else if !fields.is_empty() || input.get("oneOf").or(input.get("anyOf")).is_some() {
        operation["requestBody"] = json!({ "required": !required.is_empty(), "content": { "application/json": { "schema": input } } });
    }
    operation["parameters"] = parameters.into();
    if endpoint.rules.access != Access::Public {
        operation["security"] = json!([{ "bearer": [] }, { "apiKey": [] }]);
    }
    if let Access::Needs(scope) = endpoint.rules.access {
        operation["description"] = format!("Needs the scope `{scope}`.").into();
    }
    operation
}

/// A query can leave a parameter out, but cannot make it null.
fn without_null(schema: &Value) -> Value {
    let mut schema = schema.get("anyOf").map_or(schema, |choices| &choices[0]).clone();
    if let Some(kind) = schema["type"].get(0).cloned() {
        schema["type"] = kind;
    }
    schema
}
