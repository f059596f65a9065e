# Doorward behind Envoy. Change the names and addresses, and add a transport_socket with your
# certificate to the filter chain.

static_resources:
  listeners:
    - name: front
      address:
        socket_address: { address: 0.0.0.0, port_value: 443 }
      filter_chains:
        - filters:
            - name: envoy.filters.network.http_connection_manager
              typed_config:
                "@type": type.googleapis.com/envoy.extensions.filters.network.http_connection_manager.v3.HttpConnectionManager
                stat_prefix: front
                # Envoy is the edge: it adds the client's address, and names the scheme itself.
                use_remote_address: true
                upgrade_configs:
                  - upgrade_type: websocket
                stream_idle_timeout: 3600s

                route_config:
                  ignore_port_in_host_matching: true
                  virtual_hosts:
                    # Doorward's own pages: the one host that is not checked.
                    - name: doorward
                      domains: [door.example.com]
                      typed_per_filter_config:
                        envoy.filters.http.ext_authz:
                          "@type": type.googleapis.com/envoy.extensions.filters.http.ext_authz.v3.ExtAuthzPerRoute
                          disabled: true
                      routes:
                        # Doorward trusts Envoy, so Envoy must keep visitors from the check routes.
                        - match: { prefix: /_door/check/ }
                          direct_response: { status: 404 }
                        - match: { prefix: / }
                          route: { cluster: doorward, timeout: 0s }

                    # One virtual host and one cluster for each app. The usual time-out of 15 s
                    # would cut event streams and long downloads.
                    - name: app
                      domains: [app.example.com]
                      routes:
                        - match: { prefix: / }
                          route: { cluster: app, timeout: 0s }

                http_filters:
                  # Deletes Remote-User, Remote_User, Remote.User and the rest.
                  - name: envoy.filters.http.header_mutation
                    typed_config:
                      "@type": type.googleapis.com/envoy.extensions.filters.http.header_mutation.v3.HeaderMutation
                      mutations:
                        request_mutations:
                          - remove_on_match:
                              key_matcher:
                                safe_regex: { regex: "remote[^a-z0-9](user|name|email|groups)" }
                          # An app that sat behind another gateway may still trust these.
                          - remove_on_match:
                              key_matcher:
                                safe_regex:
                                  regex: "x.(forwarded|auth.request).(user|email|groups|preferred.username)"
                          - remove_on_match:
                              key_matcher:
                                safe_regex: { regex: "x.(remote|webauth).user" }
                          # Some frameworks route by the first two, so a public path could reach a
                          # private page. CGI programs use the third as their proxy (httpoxy).
                          - remove_on_match:
                              key_matcher:
                                safe_regex: { regex: "x.(original|rewrite).url|proxy" }
                          # A client could spoof its address and the app's host with these.
                          - remove: forwarded
                          - remove_on_match:
                              key_matcher:
                                safe_regex:
                                  regex: "x.real.ip|x.forwarded.host|x([^-]forwarded.|-forwarded[^-])for"
                          - append:
                              header: { key: x-forwarded-host, value: "%REQ(:authority)%" }
                              append_action: OVERWRITE_IF_EXISTS_OR_ADD
                        # An app with no login does not know that its responses are private: a CDN
                        # would share them, and a browser would show them again after sign-out.
                        response_mutations:
                          - append:
                              header: { key: cache-control, value: "private, no-cache" }
                              append_action: ADD_IF_ABSENT

                  - name: envoy.filters.http.ext_authz
                    typed_config:
                      "@type": type.googleapis.com/envoy.extensions.filters.http.ext_authz.v3.ExtAuthz
                      # When Doorward cannot be reached, nobody gets in.
                      failure_mode_allow: false
                      status_on_error: { code: ServiceUnavailable }
                      # Envoy sends only these, besides Host, Authorization, the method and path.
                      allowed_headers:
                        patterns:
                          - exact: cookie
                          - exact: x-api-key
                          - exact: accept
                          - exact: origin
                          - exact: referer
                          - exact: user-agent
                          - exact: access-control-request-method
                          - exact: content-type
                          - safe_regex: { regex: "x.(http.method(.override)?|method.override)" }
                          - exact: upgrade
                          - prefix: sec-fetch-
                          - prefix: sec-websocket-
                          - exact: x-forwarded-for
                          - exact: x-forwarded-proto
                      http_service:
                        # The usual 200 ms is too little when the database has to be asked.
                        server_uri: { uri: "http://doorward", cluster: doorward, timeout: 10s }
                        path_prefix: /_door/check/envoy
                        authorization_request:
                          # A request with a body does not count as a preflight.
                          headers_to_add:
                            - { key: x-original-content-length, value: "%REQ(content-length)%" }
                        authorization_response:
                          allowed_upstream_headers:
                            patterns:
                              - prefix: remote-
                              # Doorward returns the app's own cookies, without its own.
                              - exact: cookie

                  - name: envoy.filters.http.router
                    typed_config:
                      "@type": type.googleapis.com/envoy.extensions.filters.http.router.v3.Router

  clusters:
    - name: doorward
      typed_extension_protocol_options:
        envoy.extensions.upstreams.http.v3.HttpProtocolOptions:
          "@type": type.googleapis.com/envoy.extensions.upstreams.http.v3.HttpProtocolOptions
          # This is shorter than Doorward's header_timeout, so that Envoy closes first.
          common_http_protocol_options: { idle_timeout: 15s }
          explicit_http_config: { http_protocol_options: {} }
      load_assignment:
        cluster_name: doorward
        endpoints:
          - lb_endpoints:
              - endpoint:
                  address:
                    socket_address: { address: 127.0.0.1, port_value: 7370 }
    - name: app
      load_assignment:
        cluster_name: app
        endpoints:
          - lb_endpoints:
              - endpoint:
                  address:
                    socket_address: { address: 127.0.0.1, port_value: 3000 }
