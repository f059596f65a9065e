// The proxy configurations in which the tests run the snippets.
import path from "node:path";

/** For each text in a snippet, what to put in its place. */
export type Edits = Record<string, string>;

export interface Configuration {
  /** The directory that has nginx/, caddy/, traefik/ and envoy/. */
  snippets: string;
  /** Lines for the http block, and for the apps' server block, where `{app}` is the app's URL. */
  nginx?: { http: string; server: string };
  /** Global options. They are for the newest Caddy, which then runs instead of Debian's. */
  caddy?: string;
  caddySite?: Edits;
  traefik?: { isOld?: boolean; settings: Edits; routes?: Edits };
  envoy?: Edits;
}

/** The proxies trust this address as that of a tunnel. `Client` connects from it. */
const TUNNEL = "127.0.0.1";

const repository = path.resolve(import.meta.dirname, "../../..");

export const bare: Configuration = { snippets: path.join(repository, "deploy") };

/** A cache that keeps every answer, whatever its Cache-Control says. */
const cache = {
  http: "proxy_cache_path cache keys_zone=pages:1m;",
  server: `proxy_cache pages;
    proxy_cache_valid any 10m;
    proxy_ignore_headers Cache-Control Expires Set-Cookie;`,
};

const trustedProxies = {
  caddy: `servers {\n trusted_proxies static ${TUNNEL}\n}`,
  traefik: { "    http:\n": `    forwardedHeaders: { trustedIPs: [${TUNNEL}] }\n    http:\n` },
  envoy: {
    "use_remote_address: true": `use_remote_address: true
                xff_num_trusted_hops: 1`,
  },
};

/** A realistic configuration: caches, trusted proxies, error pages, other versions. */
export const real: Configuration = {
  ...bare,
  nginx: {
    http: `${cache.http}
      proxy_cache pages;
      proxy_cache_key $host$request_uri;
      proxy_buffer_size 128k;
      proxy_buffers 4 256k;
      proxy_busy_buffers_size 256k;
      set_real_ip_from ${TUNNEL};
      real_ip_header X-Forwarded-For;
      underscores_in_headers on;
      satisfy any;
      allow all;
      recursive_error_pages on;`,
    server: `${cache.server}
      proxy_ignore_headers X-Accel-Expires Vary;
      proxy_intercept_errors on;
      error_page 502 504 =200 /maintenance;
      rewrite ^/([^/]+)/check/(.*) /checks/$1/$2;
      location = /maintenance { return 200 "Back soon"; }
      location /closed/ { deny all; proxy_pass {app}; }
      location /public/cached/ { proxy_pass {app}; }`,
  },
  caddy: trustedProxies.caddy,
  traefik: {
    isOld: true,
    settings: trustedProxies.traefik,
    routes: {
      "trustForwardHeader: false": "trustForwardHeader: true",
      "middlewares: [doorward]": "middlewares: [error-pages, doorward]",
      "  middlewares:\n": `  middlewares:
    error-pages: { errors: { status: ["502-504"], service: doorward, query: /_door/health } }\n`,
    },
  },
  envoy: {
    ...trustedProxies.envoy,
    "stream_idle_timeout: 3600s": `stream_idle_timeout: 3600s
                local_reply_config:
                  mappers:
                    - filter: { response_flag_filter: { flags: [UF, UAEX] } }
                      headers_to_add: [{ header: { key: x-error-page, value: "yes" } }]`,
  },
};

/** The realistic configuration, where nothing but the tunnel reaches the proxy. */
export const tunnelled: Configuration = {
  ...real,
  envoy: {
    ...real.envoy,
    "stat_prefix: front": `stat_prefix: front
                skip_xff_append: true`,
  },
};

/** The snippets of 0.1.0, with those risky settings that Doorward can protect them from. */
export const released: Configuration = {
  snippets: path.join(repository, "end2end/releases/0.1.0/snippets"),
  nginx: cache,
  caddy: trustedProxies.caddy,
  traefik: { settings: trustedProxies.traefik },
  envoy: trustedProxies.envoy,
};
