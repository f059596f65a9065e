# Doorward behind Traefik: the routes. Change the names and addresses.

http:
  middlewares:
    # Name this middleware on an app's router. In a Docker label it is doorward@file.
    doorward:
      chain:
        middlewares: [doorward-strip, doorward-check]

    # An empty value deletes the header. With forwardedHeaders.trustedIPs, Traefik would pass on
    # those that a visitor wrote.
    doorward-strip:
      headers:
        customRequestHeaders:
          X-Forwarded-Host: ""
          X-Forwarded-Method: ""
          X-Forwarded-Uri: ""

    doorward-check:
      forwardAuth:
        # With ?sanitize, Doorward returns what the app may have: its own cookies and credentials,
        # the host that was checked, and no Upgrade but a WebSocket's.
        address: http://127.0.0.1:7370/_door/check/forward?sanitize
        # Behind a tunnel, true tells Doorward the visitor's address. It needs doorward-strip.
        trustForwardHeader: false
        # Traefik deletes the client's headers that match, and puts in Doorward's. A dot is any
        # character, as CGI-style servers read Remote_User and Remote.User as Remote-User. An app
        # may still trust another gateway's names, and some frameworks route by the two URLs.
        authResponseHeadersRegex: "(?i)^(\
          remote.(user|name|email|groups)|\
          x.(forwarded|auth.request).(user|email|groups|preferred.username)|\
          x.(remote|webauth).user|\
          x.(original|rewrite).url|proxy|forwarded|x.forwarded.host|\
          x([^-]forwarded.|-forwarded[^-])for|x([^-]real.|-real[^-])ip|\
          authorization|x-api-key|cookie|upgrade)$"
        # Traefik 3.7 warns without this line, and early versions of 3.6 refuse it.
        # maxResponseBodySize: 1048576

  routers:
    # Doorward's own pages. It trusts Traefik, so Traefik must keep visitors from the check routes.
    doorward:
      rule: Host(`door.example.com`) && !PathPrefix(`/_door/check/`)
      service: doorward

    # One router and one service for each app. WebSockets and event streams need nothing more.
    app:
      rule: Host(`app.example.com`)
      middlewares: [doorward]
      service: app

  services:
    doorward:
      loadBalancer:
        servers:
          - url: http://127.0.0.1:7370
    app:
      loadBalancer:
        servers:
          - url: http://127.0.0.1:3000
