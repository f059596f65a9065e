# Doorward behind Traefik: the static settings. The routes are in doorward.yml.

global:
  checkNewVersion: false
  sendAnonymousUsage: false

entryPoints:
  websecure:
    address: ":443"
    http:
      # Turn TLS on with your own resolver or certificates:
      # tls:
      #   certResolver: letsencrypt

      # The app gets /a//b as it was sent. Take this line out if any router on this entry point
      # matches by path: such a router would take /open/../admin for /open.
      sanitizePath: false

providers:
  file:
    filename: /etc/traefik/doorward.yml
