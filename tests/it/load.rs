//! A server under load: admission, deadlines, callers that leave, and the drain.

use std::process::Stdio;
use std::thread;
use std::time::Duration;

use serde_json::{Value, json};
use tonic::{Code, Status};
use tonic_types::StatusExt;

use crate::support::cases::load;
use crate::support::process::eventually;
use crate::support::requests::{endless_design, pulled_bar, stretch};
use crate::support::{Call, Connection, PATIENCE, Server, encode, kozo};

fn begin_design(server: &Server, timeout: Duration) -> Call {
    server.open("Design", encode("Design", &endless_design()).unwrap(), timeout).unwrap()
}

/// An optimisation that has its slot and has reported progress.
fn running_design(server: &Server) -> Call {
    let mut call = begin_design(server, PATIENCE);
    assert!(call.next().unwrap().unwrap()["progress"].is_object());
    call
}

fn failure(mut call: Call) -> Status {
    call.find_map(Result::err).expect("the call fails")
}

#[test]
fn two_thousand_calls_from_64_clients_are_answered_alike_beside_an_optimisation() {
    let server = Server::start();
    let request = json!({"model": load("classic/72-bar")["request"]["model"]});
    let alone = server.call("Static", &request).unwrap();
    // Its progress is not read meanwhile, and must not pile up.
    let _optimisation = running_design(&server);
    let crowd = |calls_each| {
        let client = || {
            let connection = Connection::to(&server.address);
            (0..calls_each).for_each(|_| assert_eq!(connection.call("Static", &request).unwrap(), alone));
        };
        thread::scope(|scope| (0..64).for_each(|_| drop(scope.spawn(client))));
        server.resident_megabytes()
    };
    let (warm, after) = (crowd(8), crowd(32));
    // Keeping each call's decoded request and answer would add over 40 MB.
    assert!(after < warm + 20.0, "memory grew from {warm} to {after} MB");
    assert!(eventually(|| server.is_computing()), "the optimisation has stopped");
}

#[test]
fn a_full_lane_refuses_with_a_hint_and_leaves_quick_calls_alone() {
    let server = Server::with_flags(&["--max-running", "1", "--max-queue", "0"]);
    let first = running_design(&server);
    let busy = failure(begin_design(&server, PATIENCE));
    assert_eq!(busy.code(), Code::ResourceExhausted);
    assert!(busy.get_details_retry_info().unwrap().retry_delay.unwrap() > Duration::ZERO);

    assert_eq!(stretch(&server.call("Static", &pulled_bar(6.0)).unwrap()), 3.0);
    assert_eq!(server.call("Health/Check", &json!({})).unwrap()["status"], "SERVING");

    drop(first);
    assert!(eventually(|| begin_design(&server, PATIENCE).next().unwrap().is_ok()));
}

#[test]
fn a_small_request_for_a_long_analysis_leaves_quick_calls_alone() {
    let server = Server::with_flags(&["--max-running", "1", "--max-queue", "0"]);
    let mut request = load("elastic/skewed-frame-1-modes")["request"].take();
    (request["count"], request["only"]) = (1000.into(), json!({}));
    request["model"]["members"].as_array_mut().unwrap().iter_mut().for_each(|beam| {
        if beam["kind"] == "BEAM" {
            beam["segments"] = 50.into();
        }
    });
    thread::scope(|scope| {
        let long = scope.spawn(|| server.messages("Modes", &request, Duration::from_secs(2)));
        assert!(eventually(|| server.is_computing()));
        assert_eq!(stretch(&server.call("Static", &pulled_bar(6.0)).unwrap()), 3.0);
        assert!(matches!(long.join().unwrap().unwrap_err().code(), Code::DeadlineExceeded | Code::Cancelled));
    });
    assert!(server.comes_to_rest());
}

#[test]
fn a_waiting_call_meets_its_deadline_or_starts_when_a_slot_is_free() {
    let server = Server::with_flags(&["--max-running", "1"]);
    let first = running_design(&server);
    let late = begin_design(&server, Duration::from_millis(500)).next().unwrap();
    assert_eq!(late.unwrap_err().code(), Code::DeadlineExceeded);

    let mut second = begin_design(&server, PATIENCE);
    drop(first);
    assert!(second.next().unwrap().unwrap()["progress"].is_object());
}

#[test]
fn a_cancelled_call_frees_its_cores() {
    let server = Server::start();
    let call = running_design(&server);
    assert!(eventually(|| server.is_computing()));
    drop(call);
    assert!(server.comes_to_rest());
}

#[test]
fn a_deadline_frees_the_cores_of_a_caller_that_reads_nothing() {
    let server = Server::start();
    let _unread = begin_design(&server, Duration::from_secs(2));
    assert!(eventually(|| server.is_computing()));
    assert!(server.comes_to_rest());
}

#[test]
fn a_client_that_is_killed_frees_its_cores() {
    let server = Server::start();
    let mut command = kozo();
    let mut client = command
        .args(["call", "Design", "-", "--server", &server.address])
        .stdin(Stdio::piped())
        .spawn()
        .unwrap();
    serde_json::to_writer(client.stdin.take().unwrap(), &endless_design()).unwrap();
    let started = eventually(|| server.is_computing());
    client.kill().unwrap();
    client.wait().unwrap();
    assert!(started && server.comes_to_rest());
}

#[test]
fn sigterm_lets_running_calls_end_and_takes_no_more() {
    let mut server = Server::with_flags(&["--max-running", "1", "--drain-seconds", "600"]);
    let running = running_design(&server);
    // It shares the lane, so it is still waiting when the signal comes.
    let mut request = endless_design();
    request["max_iterations"] = 1.into();
    let mut waiting = server.open("Design", encode("Design", &request).unwrap(), PATIENCE).unwrap();
    server.terminate();
    assert!(eventually(|| std::net::TcpStream::connect(&server.address).is_err()));
    drop(running);
    assert!(waiting.next().unwrap().unwrap()["progress"].is_object());
    drop(waiting);
    assert!(server.process.wait().unwrap().success());
}

#[test]
fn a_call_that_outlasts_the_drain_is_told_to_call_again() {
    let mut server = Server::with_flags(&["--drain-seconds", "1"]);
    let call = running_design(&server);
    server.terminate();
    let last: Result<Vec<Value>, _> = call.collect();
    assert_eq!(last.unwrap_err().code(), Code::Unavailable);
    assert!(server.process.wait().unwrap().success());
}
