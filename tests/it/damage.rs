//! Valid requests for every RPC, damaged at random: none may panic, hang or be answered with a NaN.
//!
//! `DAMAGE_ROUNDS=2000 DAMAGE_SEED=7 cargo test damage:: -- --nocapture` looks further.
//! A request that fails is saved.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;
use std::time::Duration;
use std::{env, fs};

use fastrand::Rng;
use kozo::api::json::{self, Style};
use kozo::api::schema;
use prost::Message;
use prost_reflect::{DynamicMessage, Kind, MapKey, ReflectMessage, Value};
use serde_json::json;
use tonic::Code;
use tonic_types::StatusExt;

use crate::support::requests::{computations, pulled_bar};
use crate::support::{Server, encode, method};

/// Damage can make a sound problem a long one. It must then stop at this deadline.
const DEADLINE: Duration = Duration::from_millis(400);

/// A valid request or several for each RPC.
fn sound_requests(server: &Server) -> Vec<(String, serde_json::Value)> {
    let submission = json!({"label": "first", "request": {"static": pulled_bar(1.0)}});
    let job = json!({"id": server.call("Jobs/Submit", &submission).unwrap()["job"]["id"]});
    let others = [
        ("Jobs/Submit", submission),
        ("Jobs/List", json!({"page_size": 1})),
        ("Jobs/Get", job.clone()),
        ("Jobs/Watch", job.clone()),
        ("Jobs/Cancel", job.clone()),
        ("Jobs/Delete", job),
    ];
    computations()
        .into_iter()
        .chain(others.map(|(rpc, request)| (format!("kozo.v1.{rpc}"), request)))
        .collect()
}

struct Vandal {
    random: Rng,
    /// The texts of the request, so that an id can be swapped for another that exists.
    texts: Vec<String>,
}

impl Vandal {
    fn pick<T: Clone>(&mut self, from: &[T]) -> T {
        from[self.random.usize(..from.len())].clone()
    }

    /// Changes one field, set or not, at some depth.
    fn damage(&mut self, message: &mut DynamicMessage) {
        let is_inner =
            |field: &prost_reflect::FieldDescriptor| field.kind().as_message().is_some() && !field.is_map();
        let inner: Vec<_> = message.fields().map(|(field, _)| field).filter(is_inner).collect();
        let all: Vec<_> = message.descriptor().fields().collect();
        if all.is_empty() {
            return;
        }
        let go_deeper = !inner.is_empty() && self.random.u8(..10) < 8;
        let field = self.pick(if go_deeper { &inner } else { &all });
        if !go_deeper && self.random.u8(..8) == 0 {
            return message.clear_field(&field);
        }
        let kind = field.kind();
        match message.get_field_mut(&field) {
            Value::List(items) if items.is_empty() => {
                items.push(self.spoilt(Value::default_value(&kind), &kind))
            }
            Value::List(items) => {
                let at = self.random.usize(..items.len());
                match if go_deeper { 2 } else { self.random.u8(..3) } {
                    0 => drop(items.remove(at)),
                    1 => items.push(items[at].clone()),
                    _ => items[at] = self.spoilt(items[at].clone(), &kind),
                }
            }
            Value::Map(entries) => {
                let kind = kind.as_message().unwrap().map_entry_value_field().kind();
                entries.insert(MapKey::String(self.text()), self.spoilt(Value::default_value(&kind), &kind));
            }
            value => *value = self.spoilt(value.clone(), &kind),
        }
    }

    fn spoilt(&mut self, value: Value, kind: &Kind) -> Value {
        match value {
            Value::F64(was) => {
                let extremes = [f64::NAN, f64::INFINITY, f64::MAX, 1e150, 1e-150, 5e-324, 0.0, 1.0, 0.5];
                let near = [was * 1e12, was * 1e-12, was * 1e3, was + 1e-9, was * 1.5, was, 1e-3, 30.0];
                let size = self.pick(&[&extremes[..], &near].concat());
                Value::F64(size * self.pick(&[1.0, 1.0, -1.0]))
            }
            Value::I32(_) => Value::I32(self.pick(&[i32::MIN, -1, 0, 1, 2, 7, 100, i32::MAX])),
            Value::EnumNumber(_) => {
                let known = kind.as_enum().unwrap().values().map(|value| value.number());
                Value::EnumNumber(self.pick(&known.chain([-1, 99]).collect::<Vec<_>>()))
            }
            Value::Bool(was) => Value::Bool(!was),
            Value::String(_) => Value::String(self.text()),
            Value::Message(mut message) => {
                self.damage(&mut message);
                Value::Message(message)
            }
            other => other,
        }
    }

    fn text(&mut self) -> String {
        if self.random.u8(..4) == 0 {
            return self.pick(&["", " ", "構造\0\n<*.>", "IPE 0", "CHS 1e999x5"]).into();
        }
        let at = self.random.usize(..self.texts.len());
        self.texts[at].clone()
    }

    /// Scales all or some numbers of one field, as a wrong unit would. That mostly passes validation.
    fn rescale(&mut self, message: &mut DynamicMessage) {
        let mut fields = BTreeSet::new();
        each_number(message, &mut |field, _| fields.extend([field.to_owned()]));
        let Some(chosen) = self.random.choice(fields) else { return self.damage(message) };
        let reach = self.pick(&[3, 12, 30]);
        let (factor, share) = (10f64.powi(self.random.i32(-reach..=reach)), self.pick(&[1.0, 0.3]));
        each_number(message, &mut |field, number| {
            *number *= if field == chosen && self.random.f64() < share { factor } else { 1.0 };
        });
    }

    /// The request with a few fields or numbers changed or, one time in ten, a few bytes.
    fn request(&mut self, sound: &DynamicMessage) -> Vec<u8> {
        let (mut message, mut bytes) = (sound.clone(), sound.encode_to_vec());
        let way = self.random.u8(..10);
        for _ in 0..self.pick(&[1, 1, 1, 2, 3]) {
            if way < 5 {
                self.rescale(&mut message)
            } else {
                self.damage(&mut message)
            }
            let at = self.random.usize(..bytes.len());
            bytes[at] = self.random.u8(..);
        }
        if way == 0 { bytes } else { message.encode_to_vec() }
    }
}

/// Visits every number that is set, with the path of its field.
fn each_number(message: &mut DynamicMessage, visit: &mut dyn FnMut(&str, &mut f64)) {
    for (field, value) in message.fields_mut() {
        let values = match value {
            Value::List(items) => &mut items[..],
            one => std::slice::from_mut(one),
        };
        for value in values {
            match value {
                Value::F64(number) => visit(field.name(), number),
                Value::Message(inner) => {
                    each_number(inner, &mut |name, number| visit(&format!("{}.{name}", field.name()), number))
                }
                _ => {}
            }
        }
    }
}

/// How the server took a request: the reason of a refusal, or what it did wrong.
fn outcome(server: &Server, rpc: &str, request: Vec<u8>) -> Result<String, String> {
    let status = match server.open(rpc, request, DEADLINE).and_then(Iterator::collect::<Result<Vec<_>, _>>) {
        Ok(messages) => {
            let text = serde_json::Value::from(messages).to_string();
            let is_finite = !text.contains("NaN\"") && !text.contains("Infinity\"");
            return if is_finite { Ok("answered".into()) } else { Err("not finite".into()) };
        }
        Err(status) => status,
    };
    match status.get_details_error_info() {
        // The client's own timer says `Cancelled`.
        _ if matches!(status.code(), Code::DeadlineExceeded | Code::Cancelled) => {
            if server.comes_to_rest() {
                Ok("late".into())
            } else {
                Err("it computes on past its deadline".into())
            }
        }
        // The last guard would keep a NaN from the caller, but the engine should not need it.
        Some(info) if info.reason != "PANIC" && info.reason != "NOT_FINITE" => Ok(info.reason),
        _ => Err(status.to_string()),
    }
}

#[test]
fn no_damaged_request_panics_hangs_or_gives_a_nan() {
    let setting = |name, usual| env::var(name).map_or(usual, |text| text.parse::<u64>().expect(name));
    let (rounds, seed) = (setting("DAMAGE_ROUNDS", 30), setting("DAMAGE_SEED", 1));
    let mut server = Server::start();
    let requests = sound_requests(&server);
    for rpc in schema::methods().map(|method| schema::rpc_name(&method)) {
        assert!(requests.iter().any(|(covered, _)| *covered == rpc), "{rpc} has no request to damage");
    }

    let mut wrong = Vec::new();
    for (index, (rpc, request)) in requests.iter().enumerate() {
        let input = method(rpc).input();
        let sound = DynamicMessage::decode(input.clone(), encode(rpc, request).unwrap().as_slice()).unwrap();
        let texts = request.to_string().split('"').skip(1).step_by(2).map(String::from).collect();
        let mut vandal = Vandal { random: Rng::with_seed(seed << 8 | index as u64), texts };
        let mut tally = BTreeMap::<String, u32>::new();
        for round in 0..rounds {
            let damaged = vandal.request(&sound);
            let outcome = outcome(&server, rpc, damaged.clone());
            *tally.entry(outcome.clone().unwrap_or("wrong".into())).or_default() += 1;
            let Err(fault) = outcome else { continue };
            let saved =
                Path::new(env!("CARGO_TARGET_TMPDIR")).join(format!("damage-{seed}-{index}-{round}.json"));
            fs::write(&saved, json::print(&input, &damaged, Style::File).unwrap_or(damaged)).unwrap();
            wrong.push(format!("{rpc} {}: {fault}", saved.display()));
            server = Server::start();
        }
        println!("{index} {rpc}: {tally:?}");
    }
    assert!(wrong.is_empty(), "\n{}", wrong.join("\n"));
}

#[test]
fn a_frequency_that_rounds_to_zero_does_not_hang_a_risk_design() {
    let mut request = crate::support::cases::load("design/portal-risk-2")["request"].take();
    for section in request["model"]["sections"].as_array_mut().unwrap() {
        section["properties"]["area"] = 1.2e36.into();
    }
    assert_eq!(outcome(&Server::start(), "Design", encode("Design", &request).unwrap()).err(), None);
}
