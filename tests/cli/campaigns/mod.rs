//! `campaign`, `report` and `export --format mat`.

mod cases;
mod channels;
mod export;
mod plans;
mod procedures;
mod reports;
mod resuming;
mod verdicts;

use serde_json::Value;

use crate::support::Lab;

/// A lab with `plan.toml`, whose tests last ten seconds unless a flag says otherwise.
fn lab_with(plan: &str) -> Lab {
    let lab = Lab::new();
    lab.write("plan.toml", format!("bench.run.duration_s = 10\n{plan}"));
    lab
}

/// The `campaign.json` of a folder.
fn results(lab: &Lab, folder: &str) -> Value {
    serde_json::from_str(&lab.read(&format!("{folder}/campaign.json"))).unwrap()
}

/// One key of every test, as text.
fn column(results: &Value, key: &str) -> Vec<String> {
    let text = |value: &Value| value.as_str().map_or(value.to_string(), str::to_owned);
    let tests = results["tests"].as_array().unwrap().iter();
    tests.map(|test| text(&test[key])).collect()
}

/// One column of a folder's `results.csv`.
fn csv_column(lab: &Lab, folder: &str, name: &str) -> Vec<String> {
    let mut table = csv::Reader::from_path(lab.path(&format!("{folder}/results.csv"))).unwrap();
    let place = table
        .headers()
        .unwrap()
        .iter()
        .position(|title| title == name)
        .unwrap();
    table
        .records()
        .map(|row| row.unwrap()[place].to_owned())
        .collect()
}

const FOUR_TESTS: &str = r#"
seas = [
    { sea = "mutriku-ss5", occurrence_percent = 30 },
    { sea = "mutriku-ss8", occurrence_percent = 10 },
]
controllers = ["cl2.1", "cl2.3"]
"#;
