//! `findings.tsv`: each finding on the mature crates, model-labelled real or false.

use crate::tool::Finding;
use crate::{Result, corpus};
use serde::{Deserialize, Serialize};

const FILE: &str = "findings.tsv";
const COLUMNS: [&str; 7] = ["crate", "fingerprint", "kind", "confidence", "place", "label", "reason"];

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Deserialize, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Label {
    Real,
    False,
    Unlabelled,
}

#[derive(Clone, Deserialize, Serialize)]
pub struct Row {
    #[serde(rename = "crate")]
    pub krate: String,
    pub fingerprint: String,
    pub kind: String,
    pub confidence: String,
    pub place: String,
    pub label: Label,
    /// Until it is labelled, the finding's title.
    pub reason: String,
}

impl Row {
    pub fn unlabelled(krate: &str, finding: &Finding) -> Self {
        Self {
            krate: krate.to_owned(),
            fingerprint: finding.dlss.fingerprint.clone().unwrap_or_default(),
            kind: finding.kind().to_owned(),
            confidence: finding.dlss.confidence.clone().unwrap_or_default(),
            place: finding.place(),
            label: Label::Unlabelled,
            reason: finding.message.message.clone(),
        }
    }

    pub fn is_same(&self, other: &Row) -> bool {
        (&self.krate, &self.fingerprint) == (&other.krate, &other.fingerprint)
    }
}

pub fn load() -> Result<Vec<Row>> {
    let mut table = csv::ReaderBuilder::new().delimiter(b'\t').quoting(false).from_path(corpus().join(FILE))?;
    let rows = table.deserialize().collect::<csv::Result<_>>();
    Ok(rows.map_err(|cause| format!("{FILE}: {cause}"))?)
}

pub fn save(mut rows: Vec<Row>) -> Result<()> {
    rows.sort_by_cached_key(|it| (it.krate.clone(), it.place.clone(), it.fingerprint.clone()));
    let mut table = csv::WriterBuilder::new()
        .delimiter(b'\t')
        .quote_style(csv::QuoteStyle::Never)
        .has_headers(false)
        .from_path(corpus().join(FILE))?;
    table.write_record(COLUMNS)?;
    rows.iter().try_for_each(|row| table.serialize(row))?;
    Ok(table.flush()?)
}
