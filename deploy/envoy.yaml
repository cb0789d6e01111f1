# Balances by call over every address of the name `server`, for gRPC, gRPC-Web and Connect alike.
# A balancer of connections would send all of a plugin's calls to one server.
static_resources:
  listeners:
    - name: kozo
      address:
        socket_address: {address: 0.0.0.0, port_value: 50051}
      filter_chains:
        - filters:
            - name: envoy.filters.network.http_connection_manager
              typed_config:
                "@type": type.googleapis.com/envoy.extensions.filters.network.http_connection_manager.v3.HttpConnectionManager
                stat_prefix: kozo
                # An optimisation may be silent for a long time; the caller's deadline is what ends a call.
                stream_idle_timeout: 0s
                route_config:
                  virtual_hosts:
                    - name: kozo
                      domains: ["*"]
                      routes:
                        - match: {prefix: /}
                          route:
                            cluster: kozo
                            timeout: 0s
                            # Only calls that no server began, so that no job is submitted twice.
                            retry_policy:
                              retry_on: connect-failure,refused-stream,reset-before-request
                              num_retries: 3
                              # A server that has just stopped has the fewest calls, and would be chosen again.
                              retry_host_predicate:
                                - name: envoy.retry_host_predicates.previous_hosts
                                  typed_config:
                                    "@type": type.googleapis.com/envoy.extensions.retry.host.previous_hosts.v3.PreviousHostsPredicate
                              host_selection_retry_max_attempts: 20
                http_filters:
                  - name: envoy.filters.http.router
                    typed_config:
                      "@type": type.googleapis.com/envoy.extensions.filters.http.router.v3.Router

  clusters:
    - name: kozo
      type: STRICT_DNS
      dns_lookup_family: V4_PREFERRED
      # Calls differ a millionfold in length, so each goes where the fewest are running.
      lb_policy: LEAST_REQUEST
      # Until the health check finds a server gone, most calls are retried. Envoy allows three at once by default.
      circuit_breakers:
        thresholds:
          - max_retries: 1024
      typed_extension_protocol_options:
        envoy.extensions.upstreams.http.v3.HttpProtocolOptions:
          "@type": type.googleapis.com/envoy.extensions.upstreams.http.v3.HttpProtocolOptions
          explicit_http_config:
            http2_protocol_options:
              # Ends the calls of a server that has frozen. A client's own pings reach only Envoy.
              connection_keepalive: {interval: 5s, timeout: 15s}
      health_checks:
        - grpc_health_check: {authority: localhost}
          interval: 2s
          no_traffic_interval: 2s
          timeout: 5s
          healthy_threshold: 1
          unhealthy_threshold: 2
      load_assignment:
        cluster_name: kozo
        endpoints:
          - lb_endpoints:
              - endpoint:
                  address:
                    socket_address: {address: server, port_value: 50051}
