//! `GET audience`: the admin API's report of visits by maturity, and of feature use.

use std::collections::BTreeMap;

use serde::Serialize;

use crate::count::audience::{FEATURES, VISITS};
use crate::registry::{CallResult, Registry};
use crate::time::{DAY, format_time};

#[derive(Default, Serialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
pub struct Audience {
    /// Whether `settings.audience` is on.
    counting: bool,
    visits: i64,
    /// Visits, by the visitor's stage when each began.
    maturity: BTreeMap<String, i64>,
    /// The visitors who have used each.
    features: BTreeMap<String, i64>,
    /// Oldest first, without those that had no visit.
    days: Vec<AudienceDay>,
}

#[derive(Default, Serialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
struct AudienceDay {
    day: String,
    visits: i64,
    maturity: BTreeMap<String, i64>,
}

impl Registry<'_> {
    pub(crate) fn audience(&self) -> CallResult<Audience> {
        let totals = self.totals(self.state.most_shards.max(1), vec![VISITS.into(), FEATURES.into()])?;
        let mut audience = Audience { counting: self.live()?.rules().settings.audience, ..Audience::default() };
        let mut days = BTreeMap::<i64, AudienceDay>::new();
        for (cell, sums) in totals.of(VISITS) {
            let (day, count) = (days.entry(cell.day).or_default(), sums.count as i64);
            day.day = format_time(cell.day * DAY).chars().take(10).collect();
            for (visits, stages) in
                [(&mut day.visits, &mut day.maturity), (&mut audience.visits, &mut audience.maturity)]
            {
                *visits += count;
                *stages.entry(cell.metric.clone()).or_default() += count;
            }
        }
        for (cell, sums) in totals.of(FEATURES) {
            *audience.features.entry(cell.metric).or_default() += sums.count as i64;
        }
        Ok(Audience { days: days.into_values().collect(), ..audience })
    }
}
