//! Starts the real `kozo` binary and calls it with JSON.

pub mod buildings;
pub mod cases;
pub mod models;
#[cfg(target_os = "linux")]
pub mod process;
pub mod requests;

use std::io::{BufRead, BufReader};
use std::process::{Child, Command, Stdio};
use std::sync::LazyLock;
use std::time::Duration;

use bytes::Bytes;
use kozo::api::client::Client;
use kozo::api::json::{self, Style};
use kozo::api::schema;
use kozo::control::Budget;
use prost_reflect::MethodDescriptor;
use serde_json::Value;
use tempfile::TempDir;
use tokio::runtime::Runtime;
use tonic::transport::Endpoint;
use tonic::{Status, Streaming};

/// Long enough for any case on a busy machine; it turns a hang into a failure.
pub const PATIENCE: Duration = Duration::from_secs(600);

static RUNTIME: LazyLock<Runtime> = LazyLock::new(|| Runtime::new().unwrap());

/// The binary, clear of any settings in the environment.
pub fn kozo() -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_kozo"));
    for (name, _) in std::env::vars_os() {
        if name.to_str().is_some_and(|name| name.starts_with("KOZO_") || name.starts_with("OTEL_")) {
            command.env_remove(name);
        }
    }
    command
}

/// The method of a name such as `Analyze/Static`.
pub fn method(rpc: &str) -> MethodDescriptor {
    schema::find(rpc).unwrap_or_else(|| panic!("there is no RPC {rpc}"))
}

/// A request in protobuf.
pub fn encode(rpc: &str, request: &Value) -> Result<Vec<u8>, Status> {
    Ok(json::parse(&method(rpc).input(), request.to_string().as_bytes(), &Budget::default())?)
}

/// A `kozo serve` on a free port, killed when dropped. It starts in milliseconds: give each test its own.
pub struct Server {
    /// `127.0.0.1:PORT`.
    pub address: String,
    pub process: Child,
    connection: Connection,
    _folder: TempDir,
}

impl Server {
    pub fn start() -> Self {
        Self::with_flags(&[])
    }

    pub fn with_flags(flags: &[&str]) -> Self {
        let folder = TempDir::new().unwrap();
        let mut process = (kozo().args(["serve", "--listen", "127.0.0.1:0"]).args(flags))
            .env("KOZO_LOG_LEVEL", "error")
            .env("KOZO_QUEUE", folder.path().join("jobs.sqlite"))
            .stdout(Stdio::piped())
            .spawn()
            .unwrap();
        let mut line = String::new();
        BufReader::new(process.stdout.take().unwrap()).read_line(&mut line).unwrap();
        let address = line.trim().strip_prefix("listening on ").expect("the server starts").to_owned();
        Self { connection: Connection::to(&address), address, process, _folder: folder }
    }
}

impl std::ops::Deref for Server {
    type Target = Connection;

    fn deref(&self) -> &Connection {
        &self.connection
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        let _ = self.process.kill();
        let _ = self.process.wait();
    }
}

/// One gRPC connection.
pub struct Connection(Client);

impl Connection {
    pub fn to(address: &str) -> Self {
        let channel = RUNTIME.block_on(Endpoint::from_shared(format!("http://{address}")).unwrap().connect());
        Self(Client::new(channel.unwrap(), None))
    }

    /// The last message of a call such as `Analyze/Static`, with the names of the `.proto` files and
    /// with fields at their default written out. An optimiser's is `{"result": ...}`.
    pub fn call(&self, rpc: &str, request: &Value) -> Result<Value, Status> {
        Ok(self.messages(rpc, request, PATIENCE)?.pop().expect("a call that succeeds has a message"))
    }

    /// Every message of a call that is given `timeout` as its deadline.
    pub fn messages(&self, rpc: &str, request: &Value, timeout: Duration) -> Result<Vec<Value>, Status> {
        self.open(rpc, encode(rpc, request)?, timeout)?.collect()
    }

    /// Starts a call with an encoded request.
    pub fn open(&self, rpc: &str, request: Vec<u8>, timeout: Duration) -> Result<Call, Status> {
        let method = method(rpc);
        Ok(Call { stream: RUNTIME.block_on(self.0.call(&method, request, Some(timeout)))?, method })
    }
}

/// The messages of a call as they come. Dropping it cancels the call.
pub struct Call {
    method: MethodDescriptor,
    stream: Streaming<Bytes>,
}

impl Iterator for Call {
    type Item = Result<Value, Status>;

    fn next(&mut self) -> Option<Self::Item> {
        let print = |bytes: Bytes| json::print(&self.method.output(), &bytes, Style::File).unwrap();
        let message = RUNTIME.block_on(self.stream.message()).transpose()?;
        Some(message.map(|bytes| serde_json::from_slice(&print(bytes)).unwrap()))
    }
}
