//! The chart of sign-ins and failures, with one bar for each day.

use i18n::t;
use identity::audit::DailySignIns;
use leptos::prelude::*;

use crate::ui::{Date, t_view};

const HEIGHT: f64 = 100.0;

pub(super) fn chart(days: &[DailySignIns]) -> AnyView {
    let successes: i64 = days.iter().map(|day| day.successes).sum();
    let failures: i64 = days.iter().map(|day| day.failures).sum();
    let tallest = days.iter().map(|day| day.successes + day.failures).max().unwrap_or(0).max(1);
    // One sign-in stays visible beside a flood of failures.
    let height = |count: i64| {
        if count == 0 {
            0.0
        } else {
            (count as f64 / tallest as f64 * (HEIGHT - 4.0)).max(3.0).round()
        }
    };
    let bars = days.iter().zip(0..).map(|(day, index): (&DailySignIns, u32)| {
        let (good, bad, x) = (height(day.successes), height(day.failures), index * 10 + 1);
        let date = format!("{:.10}", day.start);
        let tooltip =
            t!("audit-chart-day", date, successes = day.successes, failures = day.failures);
        view! {
            <g>
                <title>{tooltip}</title>
                <rect class="track" x=x y=0 width=8 height=HEIGHT />
                <rect class="successes" x=x y=HEIGHT - good width=8 height=good />
                <rect class="failures" x=x y=HEIGHT - good - bad width=8 height=bad />
            </g>
        }
    });
    let summary = t!("audit-chart-summary", successes, failures, days = days.len());
    let bold = |count: i64| view! { <strong>{count}</strong> };
    let successes = t_view!("audit-chart-successes", count = bold(successes));
    let failures = t_view!("audit-chart-failures", count = bold(failures));
    view! {
        <figure class="panel chart">
            <figcaption>
                <span class="successes">{successes}</span>
                <span class="failures">{failures}</span>
            </figcaption>
            <svg
                viewBox=format!("0 0 {} {HEIGHT}", days.len() * 10)
                preserveAspectRatio="none"
                role="img"
                aria-label=summary
            >
                {bars.collect_view()}
            </svg>
            <small>
                {days.first().map(|day| view! { <Date at=day.start /> })}
                <span>{t!("audit-chart-today")}</span>
            </small>
        </figure>
    }
    .into_any()
}
