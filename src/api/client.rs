//! A gRPC client for any method, with messages left encoded.

use std::time::Duration;

use bytes::Bytes;
use prost::Message;
use prost_reflect::MethodDescriptor;
use tonic::client::Grpc;
use tonic::transport::Channel;
use tonic::{Request, Status, Streaming};

use super::codec::Encoded;
use super::schema;

/// A connection to a server. Clones share it.
#[derive(Clone)]
pub struct Client {
    channel: Channel,
    token: Option<String>,
}

impl Client {
    /// A client that sends `token`, if any, as a bearer token with every call.
    pub fn new(channel: Channel, token: Option<String>) -> Self {
        Self { channel, token }
    }

    /// Makes a unary call with the generated types.
    pub async fn unary<A: Message + Default>(
        &self,
        method: &MethodDescriptor,
        request: Vec<u8>,
    ) -> Result<A, Status> {
        let answer = self.call(method, request, None).await?.message().await?.unwrap_or_default();
        A::decode(answer).map_err(|error| Status::internal(error.to_string()))
    }

    /// Starts a call and gives its messages. Dropping them cancels it.
    pub async fn call(
        &self,
        method: &MethodDescriptor,
        request: Vec<u8>,
        timeout: Option<Duration>,
    ) -> Result<Streaming<Bytes>, Status> {
        let mut request = Request::new(Bytes::from(request));
        if let Some(timeout) = timeout {
            request.set_timeout(timeout);
        }
        if let Some(token) = &self.token {
            let header = format!("Bearer {token}").parse();
            let header = header.map_err(|_| Status::unauthenticated("a token is printable ASCII"))?;
            request.metadata_mut().insert("authorization", header);
        }
        let path = format!("/{}", schema::rpc_name(method)).parse().expect("a method's name is a valid path");
        let mut grpc = Grpc::new(self.channel.clone()).max_decoding_message_size(usize::MAX);
        grpc.ready().await.map_err(|error| Status::unavailable(error.to_string()))?;
        Ok(grpc.server_streaming(request, path, Encoded).await?.into_inner())
    }
}
