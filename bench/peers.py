"""What Doorward is compared with: nginx and Better Auth."""

import json
import os
import secrets
import shutil

from .doorward import PASSWORD, USER
from .run import BENCH_DIR, BenchError, Run
from .server import LOOPBACK, Server, free_port
from .wrk import Target

NGINX = shutil.which("nginx") or "/usr/sbin/nginx"


def nginx(run: Run, core: int, location: str, upstream: Server | None = None) -> Server:
    """One worker, no access log, and connections that are never recycled."""
    port = free_port()
    directory = run.directory / f"nginx-{port}"
    directory.mkdir()
    keep = "keepalive_requests 1000000000;"
    pool = (
        upstream and f"upstream app {{ server {LOOPBACK}:{upstream.port}; keepalive 128; {keep} }}"
    )
    kinds = ("client_body", "proxy", "fastcgi", "uwsgi", "scgi")
    (directory / "nginx.conf").write_text(f"""
        daemon off;
        # The worker is then the process itself, whose CPU time is read.
        master_process off;
        pid nginx.pid;
        events {{ worker_connections 1024; }}
        http {{
            access_log off;
            {keep}
            {" ".join(f"{kind}_temp_path {kind};" for kind in kinds)}
            {pool or ""}
            server {{ listen {LOOPBACK}:{port}; location / {{ {location} }} }}
        }}
    """)
    log = directory / "log"
    command = [NGINX, "-p", str(directory), "-c", "nginx.conf", "-e", "stderr"]
    server = Server(run.spawn(command, [core], log), port, log)
    server.wait_for_port()
    return server


def better_auth(run: Run, name: str, cookie_cache: bool) -> Target:
    """`get-session`, for someone who has just signed up."""
    port = free_port()
    log = run.directory / f"better-auth-{port}.log"
    env = {
        "PATH": os.environ["PATH"],
        "NODE_ENV": "production",
        "PORT": str(port),
        "DATABASE": str(log.with_suffix(".db")),
        "COOKIE_CACHE": "on" if cookie_cache else "off",
        "BETTER_AUTH_SECRET": secrets.token_urlsafe(32),
    }
    process = run.spawn(
        ["node", BENCH_DIR / "better-auth" / "server.js"], [run.server_core], log, env
    )
    server = Server(process, port, log)
    server.wait_for_port()

    email = f"{USER}@example.com"
    cookies = server.request(
        "/api/auth/sign-up/email",
        {"Content-Type": "application/json", "Origin": f"http://{server.host}"},
        json.dumps({"name": USER, "email": email, "password": PASSWORD}),
    ).cookies()
    if ("better-auth.session_data" in cookies) != cookie_cache:
        raise BenchError(f"{name} set the wrong cookies: {', '.join(cookies)}")
    headers = {"Host": server.host, "Cookie": "; ".join(map("=".join, cookies.items()))}
    # It returns 200 without a session too, so only the body shows that the cookie works.
    return Target(name, server, "/api/auth/get-session", headers, body=email, read_every_body=True)
