// Starts real proxies from the snippets, changed only in their addresses and by a configuration.
import { existsSync, readFileSync, writeFileSync } from "node:fs";
import path from "node:path";
import { findOnPath, fromWheel, Program } from "../programs";
import { bare, type Configuration, type Edits } from "./configurations";

export interface Addresses {
  /** The proxy's files go here. */
  directory: string;
  /** Where the proxy listens. */
  port: number;
  doorHost: string;
  doorPort: number;
  /** With replicas, nginx balances among these ports instead. */
  nodePorts?: number[];
  appHosts: string[];
  appPort: number;
}

export const launchers = { nginx, Caddy: caddy, Traefik: traefik, Envoy: envoy };

function nginx(at: Addresses, { snippets, nginx }: Configuration = bare): Program {
  const { directory, nodePorts = [at.doorPort] } = at;
  // Without max_fails, nginx would skip replicas for ten seconds after a test has restarted them.
  const servers = nodePorts.map((port) => `server 127.0.0.1:${port} max_fails=0;`);
  const guard = "include doorward-guard.conf;";
  const own = nginx?.server.replaceAll("{app}", "http://127.0.0.1:3000") ?? "";
  copy(`${snippets}/nginx/doorward-guard.conf`, directory, {});
  copy(`${snippets}/nginx/doorward.conf`, directory, {
    [guard]: `${guard}\n${own}`,
    "server 127.0.0.1:7370;": servers.join(" "),
    "127.0.0.1:3000": `127.0.0.1:${at.appPort}`,
    "443 ssl": `127.0.0.1:${at.port}`,
    "door.example.com": at.doorHost,
    "app.example.com": at.appHosts.join(" "),
  });
  const temporary = ["client_body", "proxy", "fastcgi", "uwsgi", "scgi"];
  const main = write(
    directory,
    "nginx.conf",
    `daemon off; master_process off; pid nginx.pid; error_log stderr; events {}
    http {
      access_log off;
      ${temporary.map((name) => `${name}_temp_path ${name};`).join(" ")}
      ${nginx?.http ?? ""}
      include doorward.conf;
    }`,
  );
  // Debian keeps it off an ordinary user's PATH.
  const binary = existsSync("/usr/sbin/nginx") ? "/usr/sbin/nginx" : findOnPath("nginx");
  return run(binary, ["-p", directory, "-c", main], directory);
}

function caddy(at: Addresses, { snippets, caddy, caddySite }: Configuration): Program {
  const site = (host: string) => `http://${host}:${at.port}`;
  const snippet = copy(`${snippets}/caddy/Caddyfile`, at.directory, {
    ...caddySite,
    ...backends(at),
    "door.example.com": site(at.doorHost),
    "app.example.com": at.appHosts.map(site).join(", "),
  });
  const options = ["admin off", "auto_https off", "default_bind 127.0.0.1", caddy ?? ""];
  const main = write(at.directory, "main", `{\n${options.join("\n")}\n}\nimport ${snippet}\n`);
  const binary = caddy ? fromWheel("other-proxies", "caddy") : findOnPath("caddy");
  return run(binary, ["run", "--adapter=caddyfile", "--config", main], at.directory);
}

function traefik(at: Addresses, { snippets, traefik }: Configuration): Program {
  const routes = copy(`${snippets}/traefik/doorward.yml`, at.directory, {
    ...traefik?.routes,
    ...backends(at),
    "door.example.com": at.doorHost,
    "Host(`app.example.com`)": at.appHosts.map((host) => `Host(\`${host}\`)`).join(" || "),
  });
  const main = copy(`${snippets}/traefik/traefik.yml`, at.directory, {
    ...traefik?.settings,
    ":443": `127.0.0.1:${at.port}`,
    "/etc/traefik/doorward.yml": routes,
  });
  const binary = fromWheel(traefik?.isOld ? "other-proxies" : "proxies", "traefik");
  return run(binary, ["--configFile", main], at.directory);
}

function envoy(at: Addresses, { snippets, envoy }: Configuration): Program {
  const main = copy(`${snippets}/envoy/envoy.yaml`, at.directory, {
    ...envoy,
    "0.0.0.0, port_value: 443": `127.0.0.1, port_value: ${at.port}`,
    "port_value: 7370": `port_value: ${at.doorPort}`,
    "port_value: 3000": `port_value: ${at.appPort}`,
    "door.example.com": at.doorHost,
    "app.example.com": at.appHosts.join(", "),
  });
  const flags = ["--concurrency", "1", "--disable-hot-restart", "--log-level", "warn"];
  return run(fromWheel("proxies", "envoy"), ["-c", main, ...flags], at.directory);
}

function backends({ doorPort, appPort }: Addresses): Edits {
  return { "127.0.0.1:7370": `127.0.0.1:${doorPort}`, "127.0.0.1:3000": `127.0.0.1:${appPort}` };
}

function copy(file: string, directory: string, edits: Edits): string {
  let text = readFileSync(file, "utf8");
  for (const [example, replacement] of Object.entries(edits)) {
    if (!text.includes(example)) throw new Error(`${file} does not mention ${example}.`);
    text = text.replaceAll(example, () => replacement);
  }
  return write(directory, path.basename(file), text);
}

function write(directory: string, name: string, text: string): string {
  const file = path.join(directory, name);
  writeFileSync(file, text);
  return file;
}

function run(binary: string, args: string[], directory: string): Program {
  return new Program(binary, args, { cwd: directory, env: { HOME: directory } });
}
