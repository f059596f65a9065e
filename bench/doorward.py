"""Doorward, installed with one administrator and otherwise its defaults."""

import os
import re
import subprocess
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import urlencode

from .run import BenchError, Run
from .server import LOOPBACK, Server, free_port
from .wrk import Target

USER = "alice"
PASSWORD = "a long way round the marsh"
FORM = {"Content-Type": "application/x-www-form-urlencoded"}


@dataclass
class Doorward(Server):
    token: str

    def bearer(self) -> dict[str, str]:
        return {"Authorization": f"Bearer {self.token}"}

    def sign_in(self) -> dict[str, str]:
        """The Cookie header of a browser that has just signed in with a password."""
        form = urlencode({"username": USER, "password": PASSWORD})
        cookies = self.request("/_door/fn/sign-in", FORM, form).cookies()
        return {"Cookie": "; ".join(f"{name}={value}" for name, value in cookies.items())}

    def check(self, name: str, credential: dict[str, str]) -> Target:
        """The forward auth request that Caddy or Traefik makes for a request to the app."""
        headers = {
            "Host": self.host,
            "X-Forwarded-For": "192.0.2.1",
            "X-Forwarded-Method": "GET",
            "X-Forwarded-Proto": "http",
            "X-Forwarded-Host": self.host,
            "X-Forwarded-Uri": "/dashboard",
        }
        return Target(name, self, "/_door/check/forward", headers | credential, user=USER)

    def metric(self, series: str) -> int:
        """The sum of the series that match a regular expression."""
        text = self.request("/_door/metrics", self.bearer()).body.decode()
        values = re.findall(rf"^doorward_{series} (\d+)$", text, re.MULTILINE)
        if not values:
            raise BenchError(f"No metric matches {series}.")
        return sum(map(int, values))

    def denied_requests(self) -> int:
        return self.metric(r'requests_total\{route="(?:check|proxy)",status="[^2]xx"\}')


class Installation:
    def __init__(self, run: Run, name: str = "doorward") -> None:
        self.run = run
        self.directory = run.directory / name
        self.directory.mkdir()
        self.database = self.directory / "data" / "doorward.db"
        # The file is empty, so that neither the machine's settings nor the shell's apply.
        config = self.directory / "doorward.toml"
        config.touch()
        self.env = {k: v for k, v in os.environ.items() if not k.startswith("DOORWARD_")}
        self.env |= {"DOORWARD_CONFIG": str(config), "DOORWARD_DATA_DIR": str(self.database.parent)}
        self.command("user", "add", USER, "--role", "admin", "--password-stdin", stdin=PASSWORD)
        self.token = self.command("token", "create", "bench", "--user", USER)

    def command(self, *arguments: str, stdin: str = "") -> str:
        command: list[str | Path] = [self.run.binary, *arguments]
        done = subprocess.run(
            command, env=self.env, input=stdin, capture_output=True, text=True, timeout=60
        )
        if done.returncode != 0:
            raise BenchError(f"doorward {' '.join(arguments)}: {done.stderr}")
        return done.stdout.strip()

    def serve(
        self, upstream: Server | None = None, both_cores: bool = False, **settings: str
    ) -> Doorward:
        run, port, log = self.run, free_port(), self.directory / "log"
        settings |= {
            "listen": f"{LOOPBACK}:{port}",
            # The check route needs an app to decide about, but never dials it.
            "upstream": f"http://{LOOPBACK}:{upstream.port if upstream else free_port()}",
        }
        env = self.env | {f"DOORWARD_{key.upper()}": value for key, value in settings.items()}
        cores = [run.server_core, run.load_core] if both_cores else [run.server_core]
        server = Doorward(run.spawn([run.binary, "serve"], cores, log, env), port, log, self.token)
        server.wait_for_port()
        server.request("/_door/ready")
        return server
