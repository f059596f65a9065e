use doorward_identity::{
    Caller,
    access::Role,
    audit::{Export, ExportFormat, Filter},
    clock::DAY,
};
use serde_json::{Value, json};

use crate::world::World;

on_both_engines!(
    filters_and_pages_agree,
    an_export_is_whole_and_keeps_text_as_text,
    rows_stay_for_the_retention
);

async fn actions(world: &World, filter: Value) -> Vec<String> {
    let entries = world
        .audit()
        .search(&Caller::cli(), &serde_json::from_value(filter).unwrap(), 100)
        .await
        .unwrap();
    entries.into_iter().map(|entry| entry.action).collect()
}

async fn filters_and_pages_agree(world: World) {
    world.person("Joe", Role::Operator).await;
    world.wait(DAY).await;
    world.browser().sign_in("joe", "wrong").await.unwrap_err();

    assert_eq!(actions(&world, json!({ "channel": "cli" })).await, ["account.create"]);
    assert_eq!(
        actions(&world, json!({ "actor": "JOE", "result": "success" })).await,
        ["session.sign_in", "session.new_device"]
    );
    assert_eq!(
        actions(&world, json!({ "since": world.now(), "action": "session.sign_in" })).await.len(),
        1
    );
    assert_eq!(actions(&world, json!({ "until": world.now() })).await.len(), 3);
    let newest = world.audit().search(&Caller::cli(), &Filter::default(), 2).await.unwrap();
    assert_eq!(
        actions(&world, json!({ "before": newest[1].id })).await,
        ["session.new_device", "account.create"]
    );
    let days = world.audit().sign_ins_by_day(&Caller::cli()).await.unwrap();
    assert_eq!(
        days[28..].iter().map(|day| (day.successes, day.failures)).collect::<Vec<_>>(),
        [(1, 0), (0, 1)]
    );
}

async fn an_export_is_whole_and_keeps_text_as_text(world: World) {
    let fill = "WITH RECURSIVE n (i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < 2500)
                INSERT INTO audit (at, actor, channel, action, resource_type, details) SELECT i / \
                7, '@SUM', 'web', 'x.y', 'x', '{}' FROM n";
    sqlx::query(fill).execute(&mut world.connect().await).await.unwrap();
    let (mut export, mut csv) =
        (Export::new(Caller::cli(), Filter::default(), ExportFormat::Csv), Vec::new());
    while let Some(chunk) = export.next_chunk(&world).await.unwrap() {
        csv.extend(chunk);
    }
    let rows: Vec<_> =
        csv::Reader::from_reader(&csv[..]).into_records().map(Result::unwrap).collect();
    assert!(rows.iter().map(|row| row[0].parse::<i32>().unwrap()).eq((1..=2500).rev()));
    assert_eq!(&rows[0][2], "'@SUM");
}

async fn rows_stay_for_the_retention(world: World) {
    world.add("joe", Role::Operator).await;
    for (wait, left) in [(365 * DAY, 1), (DAY, 0)] {
        world.wait(wait).await;
        world.delete_expired().await.unwrap();
        assert_eq!(actions(&world, json!({})).await.len(), left);
    }
}
