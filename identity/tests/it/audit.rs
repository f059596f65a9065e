//! Filtering, exporting and expiring the audit trail.

use doorward_identity::{
    Caller,
    access::Role,
    audit::{Export, ExportFormat, Filter},
    clock::DAY,
};
use serde_json::{Value, json};

use crate::test_env::TestEnv;

on_both_engines!(
    filters_and_pages_agree,
    a_csv_export_is_complete_and_escapes_formulas,
    rows_are_deleted_after_the_retention_period
);

async fn actions(env: &TestEnv, filter: Value) -> Vec<String> {
    let entries = env
        .audit()
        .search(&Caller::cli(), &serde_json::from_value(filter).unwrap(), 100)
        .await
        .unwrap();
    entries.into_iter().map(|entry| entry.action).collect()
}

async fn filters_and_pages_agree(env: TestEnv) {
    env.person("Joe", Role::Operator).await;
    env.wait(DAY).await;
    env.browser().sign_in("joe", "wrong").await.unwrap_err();

    assert_eq!(actions(&env, json!({ "channel": "cli" })).await, ["account.create"]);
    assert_eq!(
        actions(&env, json!({ "actor": "JOE", "result": "success" })).await,
        ["session.sign_in", "session.new_device"]
    );
    assert_eq!(
        actions(&env, json!({ "since": env.now(), "action": "session.sign_in" })).await.len(),
        1
    );
    assert_eq!(actions(&env, json!({ "until": env.now() })).await.len(), 3);
    let newest = env.audit().search(&Caller::cli(), &Filter::default(), 2).await.unwrap();
    assert_eq!(
        actions(&env, json!({ "before": newest[1].id })).await,
        ["session.new_device", "account.create"]
    );
    let days = env.audit().sign_ins_by_day(&Caller::cli()).await.unwrap();
    assert_eq!(
        days[28..].iter().map(|day| (day.successes, day.failures)).collect::<Vec<_>>(),
        [(1, 0), (0, 1)]
    );
}

async fn a_csv_export_is_complete_and_escapes_formulas(env: TestEnv) {
    let fill = "WITH RECURSIVE n (i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < 2500)
                INSERT INTO audit (at, actor, channel, action, resource_type, details) SELECT i / \
                7, '@SUM', 'web', 'x.y', 'x', '{}' FROM n";
    sqlx::query(fill).execute(&mut env.connect().await).await.unwrap();
    let (mut export, mut csv) =
        (Export::new(Caller::cli(), Filter::default(), ExportFormat::Csv), Vec::new());
    while let Some(chunk) = export.next_chunk(&env).await.unwrap() {
        csv.extend(chunk);
    }
    let rows: Vec<_> =
        csv::Reader::from_reader(&csv[..]).into_records().map(Result::unwrap).collect();
    assert!(rows.iter().map(|row| row[0].parse::<i32>().unwrap()).eq((1..=2500).rev()));
    assert_eq!(&rows[0][2], "'@SUM");
}

async fn rows_are_deleted_after_the_retention_period(env: TestEnv) {
    env.add("joe", Role::Operator).await;
    for (wait, left) in [(365 * DAY, 1), (DAY, 0)] {
        env.wait(wait).await;
        env.delete_expired().await.unwrap();
        assert_eq!(actions(&env, json!({})).await.len(), left);
    }
}
