//! Reads the reference cases in `tests/cases`, and holds a server's answers to them.

use std::path::{Path, PathBuf};
use std::time::Instant;
use std::{env, fs};

use regex::{Regex, RegexBuilder};
use serde_json::Value;

use super::Server;

const FAULTS_SHOWN: usize = 8;

fn root() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/cases")
}

/// The case of a name such as `classic/25-bar`; its `request` is ready to send to its `rpc`.
pub fn load(name: &str) -> Value {
    serde_json::from_slice(&fs::read(root().join(format!("{name}.json"))).expect(name)).expect(name)
}

/// The names of the cases in a folder, in order.
pub fn names(folder: &str) -> Vec<String> {
    let files = fs::read_dir(root().join(folder)).expect(folder).map(|entry| entry.unwrap().file_name());
    let mut names: Vec<_> = files
        .filter_map(|file| Some(format!("{folder}/{}", file.to_str()?.strip_suffix(".json")?)))
        .collect();
    names.sort();
    names
}

/// Follows a path such as `results[load=wind].state.nodes[0].displacement.x` or `modes[#]`.
pub fn pick(answer: &Value, path: &str) -> Option<Value> {
    let mut value = answer;
    for step in Regex::new(r"(\w+)|\[([^\]]*)\]").unwrap().captures_iter(path) {
        value = match (step.get(1), step.get(2).map_or("", |selector| selector.as_str())) {
            (Some(field), _) => value.get(field.as_str())?,
            (None, "#") => return Some(value.as_array()?.len().into()),
            (None, selector) => match selector.split_once('=') {
                Some((key, wanted)) => value.as_array()?.iter().find(|item| item[key] == wanted)?,
                None => value.get(selector.parse::<usize>().ok()?)?,
            },
        };
    }
    Some(value.clone())
}

fn holds(got: &Value, check: &Value) -> bool {
    if check["value"].is_string() {
        return *got == check["value"];
    }
    // JSON has 64-bit integers as text.
    let number = got.as_f64().or_else(|| got.as_bool().map(f64::from));
    let Some(got) = number.or_else(|| got.as_str()?.parse().ok()) else { return false };
    let or = |key: &str, default| check[key].as_f64().unwrap_or(default);
    match check["value"].as_f64().or_else(|| check["value"].as_bool().map(f64::from)) {
        Some(wanted) => (got - wanted).abs() <= or("abs", 0.0) + or("rel", 0.0) * wanted.abs(),
        None => (or("min", f64::NEG_INFINITY)..=or("max", f64::INFINITY)).contains(&got),
    }
}

/// What is wrong with the server's answer to a case.
pub fn faults(server: &Server, case: &Value) -> Vec<String> {
    match (server.call(case["rpc"].as_str().unwrap(), &case["request"]), case.get("refusal")) {
        (Ok(answer), None) => (case["expect"].as_array().unwrap().iter())
            .filter_map(|check| match pick(&answer, check["path"].as_str().unwrap()) {
                Some(got) => (!holds(&got, check)).then(|| format!("got {got} for {check}")),
                None => Some(format!("{} is missing", check["path"])),
            })
            .collect(),
        (Ok(_), Some(refusal)) => vec![format!("answered, but should refuse with {refusal}")],
        (Err(status), refusal) => {
            let code = format!("{:?}", status.code());
            let is_wanted = refusal.is_some_and(|refusal| {
                let words =
                    RegexBuilder::new(refusal["message"].as_str().unwrap()).case_insensitive(true).build();
                refusal["code"].as_str().unwrap().replace('_', "").eq_ignore_ascii_case(&code)
                    && words.unwrap().is_match(status.message())
            });
            Vec::from_iter((!is_wanted).then(|| format!("{code}: {}", status.message())))
        }
    }
}

/// Runs a folder's cases, or those that the variable `CASE` matches, and fails with all that is wrong.
pub fn run_folder(folder: &str) {
    let (server, names) = (Server::start(), names(folder));
    assert!(!names.is_empty(), "{folder} has no cases");
    let wanted = Regex::new(&env::var("CASE").unwrap_or_default()).expect("CASE is a regular expression");
    let mut wrong = Vec::new();
    for name in names.iter().filter(|name| wanted.is_match(name)) {
        let (began, found) = (Instant::now(), faults(&server, &load(name)));
        println!(
            "{:4} {:7.2} s  {name}",
            if found.is_empty() { "ok" } else { "FAIL" },
            began.elapsed().as_secs_f64()
        );
        wrong.extend(found.iter().take(FAULTS_SHOWN).map(|fault| format!("{name}: {fault}")));
    }
    assert!(wrong.is_empty(), "\n{}", wrong.join("\n"));
}
