//! `kozo call` and `kozo jobs`, run as a user runs them.

use std::fs;
use std::process::Output;

use serde_json::Value;
use tempfile::TempDir;

use crate::support::cases::load;
use crate::support::requests::{endless_design, pulled_bar, stretch};
use crate::support::{Server, kozo};

/// A working directory that holds `request.json`.
pub struct Folder(TempDir);

/// The exit code, standard output and standard error of a run.
pub type Ran = (i32, String, String);

impl Folder {
    pub fn with(request: impl AsRef<[u8]>) -> Self {
        let folder = TempDir::new().unwrap();
        fs::write(folder.path().join("request.json"), request).unwrap();
        Self(folder)
    }

    pub fn run(&self, arguments: &str) -> Ran {
        let Output { status, stdout, stderr } =
            kozo().args(arguments.split(' ')).current_dir(&self.0).output().unwrap();
        (status.code().unwrap(), String::from_utf8(stdout).unwrap(), String::from_utf8(stderr).unwrap())
    }

    pub fn read(&self, name: &str) -> String {
        fs::read_to_string(self.0.path().join(name)).unwrap()
    }
}

fn parse(json: &str) -> Value {
    serde_json::from_str(json).unwrap()
}

#[test]
fn a_call_gives_the_same_here_and_on_a_server() {
    let (folder, server) = (Folder::with(pulled_bar(6.0).to_string()), Server::start());
    let (code, summary, errors) = folder.run("call Analyze/Static request.json --out here.json");
    assert_eq!((code, errors.as_str()), (0, ""));
    assert!(
        summary.starts_with(
            "pull: largest node displacement 3 m (at b), axial force 6 N (at bar), stress 6 N/m² (at bar)"
        ),
        "{summary}"
    );
    assert_eq!(stretch(&parse(&folder.read("here.json"))), 3.0);

    let there = folder.run(&format!("call static request.json --out - --server {}", server.address));
    assert_eq!(there, (0, folder.read("here.json"), summary));
}

#[test]
fn json_is_read_as_windows_programs_save_it() {
    let text = format!("{:#}", pulled_bar(6.0)).replace('\n', "\r\n").replace("pull", "引張");
    let marked = format!("\u{feff}{text}");
    let little = |text: &str| text.encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<_>>();
    let big = marked.encode_utf16().flat_map(u16::to_be_bytes).collect();
    for bytes in [little(&marked), little(&text), big, marked.into_bytes()] {
        let (code, summary, errors) = Folder::with(bytes).run("call Static request.json");
        assert!(code == 0 && summary.starts_with("引張: largest node displacement 3 "), "{summary}{errors}");
    }
    let (code, _, errors) =
        Folder::with(b"{\"model\": {\"name\": \"Br\xfccke\"}}").run("call Static request.json");
    assert!(code == 1 && errors.contains("save it as UTF-8"), "{errors}");
}

#[test]
fn a_repeated_key_is_refused_and_a_null_number_is_named() {
    let request = pulled_bar(6.0).to_string();
    for again in ["load_cases", "loadCases"] {
        let twice = request.replace("\"load_cases\":", &format!("\"{again}\":[],\"load_cases\":"));
        let (code, _, errors) = Folder::with(twice).run("call Static request.json");
        assert!(code == 1 && errors.contains("load_cases"), "{errors}");
    }
    let (code, summary, errors) =
        Folder::with(request.replace("\"x\":4", "\"x\":4,\"y\":null")).run("call Static request.json");
    assert!(code == 0 && (summary + &errors).contains("model.nodes[1].y came as null"), "{errors}");
}

#[test]
fn mistakes_are_named_and_nothing_is_lost() {
    let request = pulled_bar(6.0).to_string();
    for (request, arguments, wanted_code, words) in [
        (request.replace("elastic_modulus", "elastic_modulos"), "Static request.json", 1, "elastic_modulos"),
        (request.replace(r#""end":"b""#, r#""end":"c""#), "Static request.json", 1, "members[0].end"),
        (request[..40].to_owned(), "Static request.json", 1, "line 1"),
        (request.clone(), "Static missing.json", 1, "missing.json"),
        (request.clone(), "Statics request.json", 2, "Analyze/Static"),
        (request.clone(), "Static request.json --out request.json", 1, "is the request"),
        (request.clone(), "Static request.json --out no/such/folder.json", 1, "cannot write"),
    ] {
        let folder = Folder::with(&request);
        let (code, summary, errors) = folder.run(&format!("call {arguments}"));
        assert!(code == wanted_code && summary.is_empty() && errors.contains(words), "{arguments}: {errors}");
        assert_eq!(folder.read("request.json"), request);
    }
}

#[test]
fn an_infeasible_design_is_saved_and_has_its_own_exit_code() {
    let folder = Folder::with(load("design/impossible")["request"].to_string());
    let (code, summary, _) = folder.run("call Optimize/Design request.json --out answer.json");
    assert!(code == 3 && summary.starts_with("INFEASIBLE"), "{summary}");
    assert_eq!(parse(&folder.read("answer.json"))["result"]["outcome"], "INFEASIBLE");
}

#[test]
fn a_job_is_submitted_watched_listed_and_deleted() {
    let (folder, server) = (Folder::with(pulled_bar(6.0).to_string()), Server::start());
    let jobs = |arguments: &str| folder.run(&format!("jobs {arguments} --server {}", server.address));
    let submit = || jobs("submit Analyze/Static request.json --request-id once --label roof");
    let id = submit().1.trim().to_owned();
    assert_eq!(submit(), (0, format!("{id}\n"), String::new()));

    assert_eq!(jobs(&format!("watch {id} --out answer.json")).0, 0);
    assert_eq!(folder.read("answer.json"), folder.run("call Static request.json --out -").1);
    let listed = jobs("list --state succeeded").1;
    assert!(
        listed.starts_with(&format!("{id}  SUCCEEDED")) && listed.ends_with("Analyze/Static  roof\n"),
        "{listed}"
    );

    assert_eq!(jobs(&format!("delete {id}")).0, 0);
    let (code, _, errors) = jobs(&format!("get {id}"));
    assert!(code == 1 && errors.contains("JOB_NOT_FOUND"), "{errors}");
}

#[test]
fn the_exit_code_tells_a_job_that_is_unfinished_from_one_that_was_cancelled() {
    let (folder, server) =
        (Folder::with(endless_design().to_string()), Server::with_flags(&["--job-slots", "0"]));
    let jobs = |arguments: &str| folder.run(&format!("jobs {arguments} --server {}", server.address));
    let id = jobs("submit Design request.json").1.trim().to_owned();
    assert_eq!(jobs(&format!("get {id}")).0, 4);
    assert!(jobs(&format!("cancel {id}")).1.contains("CANCELLED"));
    assert_eq!(jobs(&format!("watch {id}")).0, 1);
}

#[test]
fn a_file_that_is_not_a_store_of_this_format_is_left_as_it_is() {
    let folder = Folder::with(pulled_bar(6.0).to_string());
    let path = |name| folder.0.path().join(name);
    drop(Server::with_flags(&["--queue", path("later.sqlite").to_str().unwrap()]));
    for (name, change) in
        [("later.sqlite", "PRAGMA user_version = 2"), ("other.sqlite", "CREATE TABLE theirs (x)")]
    {
        rusqlite::Connection::open(path(name)).unwrap().execute_batch(change).unwrap();
    }
    for (name, words) in [
        ("later.sqlite", "format 2"),
        ("other.sqlite", "another program's"),
        ("request.json", "not a database"),
    ] {
        let before = fs::read(path(name)).unwrap();
        let (code, _, errors) = folder.run(&format!("serve --listen 127.0.0.1:0 --queue {name}"));
        assert!(code == 1 && errors.contains(words), "{errors}");
        assert_eq!(fs::read(path(name)).unwrap(), before);
    }
}
