//! Generates the OpenAPI 3.1 document from the endpoints.

use app::Problem;
use identity::access::Role;
use schemars::{SchemaGenerator, generate::SchemaSettings};
use serde_json::{Map, Value, json};
use urls::ROOT;

use super::{Access, Endpoint, input::has_json_body};

pub fn document(endpoints: &[Endpoint], default_role: Role) -> Value {
    let mut schemas = SchemaSettings::draft2020_12()
        .with(|settings| settings.definitions_path = "/components/schemas".into())
        .into_generator();
    let mut paths = json!({});
    for endpoint in endpoints {
        paths[format!("{ROOT}{}", endpoint.path)][endpoint.method.as_str().to_lowercase()] =
            operation(endpoint, &mut schemas);
    }
    // The default role differs between instances, so it cannot come from the type's schema.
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
            "responses": {
                "Problem": {
                    "description": "An error",
                    "content": { "application/json": { "schema": problem } },
                },
            },
            "securitySchemes": {
                "bearer": { "type": "http", "scheme": "bearer" },
                "apiKey": { "type": "apiKey", "in": "header", "name": "X-API-Key" },
            },
        },
    })
}

fn operation(endpoint: &Endpoint, schemas: &mut SchemaGenerator) -> Value {
    let input = (endpoint.input_schema)(schemas).to_value();
    let mut parameters = path_parameters(endpoint.path);
    let mut operation = json!({
        "operationId": operation_id(endpoint),
        "summary": endpoint.summary,
        "responses": {
            "200": { "description": "Done", "content": (endpoint.response_content)(schemas) },
            "default": { "$ref": "#/components/responses/Problem" },
        },
    });

    let no_fields = Map::new();
    let fields = input["properties"].as_object().unwrap_or(&no_fields);
    let required = input["required"].as_array().map_or(&[][..], Vec::as_slice);
    if !has_json_body(&endpoint.method) {
        let query_parameter = |(name, schema): (&String, &Value)| {
            json!({
                "name": name,
                "in": "query",
                "required": required.contains(&json!(name)),
                "schema": without_null(schema),
            })
        };
        parameters.extend(fields.iter().map(query_parameter));
    } else if !fields.is_empty() || input.get("oneOf").or(input.get("anyOf")).is_some() {
        operation["requestBody"] = json!({
            "required": !required.is_empty(),
            "content": { "application/json": { "schema": input } },
        });
    }
    operation["parameters"] = parameters.into();
    if endpoint.options.access != Access::Public {
        operation["security"] = json!([{ "bearer": [] }, { "apiKey": [] }]);
    }
    if let Access::Needs(scope) = endpoint.options.access {
        operation["description"] = format!("Needs the scope `{scope}`.").into();
    }
    operation
}

/// For example, `GET /api/users/{id}` has the id `get_users_id`.
fn operation_id(endpoint: &Endpoint) -> String {
    let words: Vec<&str> = endpoint
        .path
        .split(|c: char| !c.is_ascii_alphanumeric())
        .filter(|word| !word.is_empty() && *word != "api")
        .collect();
    format!("{}_{}", endpoint.method.as_str().to_lowercase(), words.join("_"))
}

fn path_parameters(path: &str) -> Vec<Value> {
    let schema = json!({ "type": "string", "minLength": 1 });
    path.split('/')
        .filter_map(|segment| segment.strip_prefix('{')?.strip_suffix('}'))
        .map(|name| json!({ "name": name, "in": "path", "required": true, "schema": schema }))
        .collect()
}

/// Removes `null` from an optional field's schema: a query parameter can be absent, but not null.
fn without_null(schema: &Value) -> Value {
    let mut schema = schema.get("anyOf").map_or(schema, |choices| &choices[0]).clone();
    if let Some(kind) = schema["type"].get(0).cloned() {
        schema["type"] = kind;
    }
    schema
}
