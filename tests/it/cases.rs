//! The reference cases through the real server: a test for each folder of `tests/cases`.
//!
//! `CASE=25-bar cargo test cases:: -- --nocapture` runs the cases whose names match a regular expression.

use serde_json::json;

use crate::support::Server;
use crate::support::cases::{faults, run_folder};

macro_rules! folders {
    ($($folder:ident),*) => {$(
        #[test]
        fn $folder() {
            run_folder(stringify!($folder));
        }
    )*};
}

folders!(
    awkward,
    building,
    classic,
    design,
    elastic,
    gradients,
    independent,
    layout,
    nonlinear,
    plastic,
    seismic,
    sizing,
    steel,
    topology,
    trust
);

#[test]
fn the_runner_tells_right_from_wrong() {
    let server = Server::start();
    let expecting = |path, value| json!({"rpc": "Health/Check", "request": {}, "expect": [{"path": path, "value": value}]});
    assert_eq!(faults(&server, &expecting("status", "SERVING")).len(), 0);
    assert_eq!(faults(&server, &expecting("status", "UNKNOWN")).len(), 1);
    assert_eq!(faults(&server, &expecting("state", "SERVING")).len(), 1);

    let refusing = |code, message| json!({"rpc": "Health/Check", "request": {"service": "x"}, "refusal": {"code": code, "message": message}});
    assert_eq!(faults(&server, &refusing("NOT_FOUND", "Service")).len(), 0);
    assert_eq!(faults(&server, &refusing("NOT_FOUND", "mechanism")).len(), 1);
    assert_eq!(faults(&server, &refusing("INTERNAL", "service")).len(), 1);
}
