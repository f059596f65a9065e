# Doorward in front of an app that has no login.
#
#   docker compose -f deploy/compose.yaml up --detach --build
#   docker compose -f deploy/compose.yaml logs doorward     # shows the first-run link
name: doorward

services:
  doorward:
    build:
      context: ..
      dockerfile: deploy/Containerfile
    environment:
      # Passkeys are bound to this host name. Any name but localhost needs HTTPS.
      DOORWARD_URL: http://localhost:7370
      DOORWARD_UPSTREAM: http://app:80
    ports:
      # This is plain HTTP, so it is bound to loopback. Drop the address once TLS is on.
      - "127.0.0.1:7370:7370"
    volumes:
      - data:/data
    read_only: true
    tmpfs: [/tmp]
    cap_drop: [ALL]
    security_opt: ["no-new-privileges:true"]
    init: true
    restart: unless-stopped
    # Doorward needs this time to finish requests and to save the state of browsers.
    stop_grace_period: 60s

  # Put your own app here. Give it no `ports`: a published port bypasses the gate.
  app:
    image: docker.io/traefik/whoami
    restart: unless-stopped

volumes:
  data:
