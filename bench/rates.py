"""Benchmarks that compare the request rates of two servers."""

import statistics
from dataclasses import replace

from . import peers, seed
from .doorward import Installation
from .report import Figure, Result
from .run import Run
from .wrk import Target, compare

KILOBYTE = "0123456789abcdef" * 64


def ratio(what: str, ours: Target, theirs: Target, must: float | None, aim: float | None) -> Figure:
    medians = " : ".join(
        f"{side.rate:,.0f}/s ({statistics.median(side.cpu_usage):.0%} CPU)"
        for side in (ours, theirs)
    )
    return Figure(what, medians, ours.rate / theirs.rate, "x", must, aim, higher_is_better=True)


def checks(run: Run) -> dict[str, Target]:
    doorward = Installation(run).serve()
    credentials = {"cookie": doorward.sign_in(), "token": doorward.bearer()}
    return {kind: doorward.check(f"Doorward, {kind}", sent) for kind, sent in credentials.items()}


def check(run: Run) -> Result:
    nginx = peers.nginx(run, run.server_core, "return 204;")
    pairs = {
        kind: (ours, Target(f"nginx, {kind}", nginx, ours.path, ours.headers, status=204))
        for kind, ours in checks(run).items()
    }
    raw = compare(run, *pairs["cookie"], *pairs["token"])
    figures = [
        ratio(f"Check, {kind} : nginx `return 204`", ours, theirs, 0.5, 0.9)
        for kind, (ours, theirs) in pairs.items()
    ]
    return Result(figures, raw)


def better_auth(run: Run) -> Result:
    ours = checks(run)
    default = peers.better_auth(run, "Better Auth", cookie_cache=False)
    cached = peers.better_auth(run, "Better Auth, cookie cache", cookie_cache=True)
    raw = compare(run, ours["cookie"], default, ours["token"], cached)
    figures = [ratio(f"Check, {kind} : Better Auth", ours[kind], default, 50, 100) for kind in ours]
    figures.append(ratio(f"Check, cookie : {cached.name}", ours["cookie"], cached, None, None))
    return Result(figures, raw)


def proxy(run: Run) -> Result:
    app = peers.nginx(run, run.load_core, f'return 200 "{KILOBYTE}";')
    proxy_pass = 'proxy_pass http://app; proxy_http_version 1.1; proxy_set_header Connection "";'
    nginx = peers.nginx(run, run.server_core, proxy_pass, upstream=app)
    doorward = Installation(run).serve(upstream=app)
    headers = {"Host": doorward.host} | doorward.sign_in()
    ours = Target("Doorward", doorward, "/dashboard", headers, body=KILOBYTE)
    theirs = Target("nginx", nginx, ours.path, headers, body=KILOBYTE)
    raw = compare(run, ours, theirs)
    return Result([ratio("Proxy, signed in, 1 KB : nginx `proxy_pass`", ours, theirs, 0.7, 1)], raw)


def scale(run: Run) -> Result:
    def seeded(name: str, accounts: int, sessions: int, active: int) -> Target:
        installation = Installation(run, name)
        seed.accounts(installation.database, accounts)
        cookies = seed.sessions(installation.database, sessions, accounts, active)
        target = installation.serve().check(f"{active:,} of {sessions:,} sessions active", {})
        return replace(target, rotation=cookies)

    large = seeded("large", accounts=100_000, sessions=1_000_000, active=10_000)
    small = seeded("small", accounts=100, sessions=100, active=100)
    raw = compare(run, large, small)
    return Result([ratio("Check, 1,000,000 sessions : 100", large, small, 0.8, 0.95)], raw)
