"""Rows written straight into a stopped Doorward's SQLite database."""

import hashlib
import secrets
import sqlite3
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

WEEK_MS = 7 * 24 * 3600 * 1000
NUMBERS = "WITH RECURSIVE n(i) AS (SELECT 0 UNION ALL SELECT i + 1 FROM n WHERE i + 1 < :count)"


def uuid(number: str) -> str:
    """SQL for the id of a numbered row. They ascend, as random ones are slow to insert."""
    return f"printf('%08x-0000-4000-8000-000000000000', {number})"


def username(number: str) -> str:
    return f"printf('user%06d', {number})"


@contextmanager
def bulk_insert(database: Path, table: str) -> Iterator[sqlite3.Connection]:
    """Builds the table's indexes afterwards, which is several times quicker."""
    with closing(sqlite3.connect(database, isolation_level=None)) as db:
        db.executescript("PRAGMA journal_mode = OFF; PRAGMA cache_size = -100000; BEGIN")
        query = "SELECT name, sql FROM sqlite_master WHERE type = 'index' AND tbl_name = ?"
        indexes = {name: sql for name, sql in db.execute(query, [table]) if sql}
        for name in indexes:
            db.execute(f"DROP INDEX {name}")
        yield db
        for sql in indexes.values():
            db.execute(sql)
        db.execute("COMMIT")
        db.execute("PRAGMA journal_mode = WAL")


def insert(db: sqlite3.Connection, table: str, count: int, **columns: str) -> None:
    """Each column is SQL, in which `i` is the row's number and `:now` the time."""
    names, values = ", ".join(columns), ", ".join(columns.values())
    db.execute(
        f"{NUMBERS} INSERT INTO {table} ({names}) SELECT {values} FROM n",
        {"count": count, "now": int(time.time() * 1000)},
    )


def accounts(database: Path, count: int) -> None:
    name = username("i")
    email = f"{name} || '@example.com'"
    with bulk_insert(database, "accounts") as db:
        insert(
            db,
            "accounts",
            count,
            id=uuid("i"),
            username=name,
            username_key=name,
            name="'User ' || i",
            name_key="'user ' || i",
            email=email,
            email_key=email,
            role="'operator'",
            group_names="""'["staff"]'""",
            status="'active'",
            password_hash="(SELECT password_hash FROM accounts WHERE role = 'admin')",
            created_at=f":now - {WEEK_MS}",
        )


def sessions(database: Path, count: int, owners: int, active: int) -> dict[str, str]:
    """Returns the Cookie header of each active session, with its user. They are spread evenly."""
    step = count // active
    cookies = {number: secrets.token_urlsafe(16) for number in range(0, count, step)}
    with bulk_insert(database, "sessions") as db:
        db.create_function("digest", 1, lambda i: hashlib.sha256(cookies[i].encode()).digest())
        insert(
            db,
            "sessions",
            count,
            id=uuid("i"),
            digest=f"CASE WHEN i % {step} = 0 THEN digest(i) ELSE randomblob(32) END",
            account_id=uuid(f"i * {owners} / {count}"),
            method="'password'",
            address="'192.0.2.1'",
            user_agent="'Mozilla/5.0 (X11; Linux x86_64)'",
            created_at=f":now - {WEEK_MS} + i",
            authenticated_at=f":now - {WEEK_MS} + i",
            # Last-seen times are saved once a minute. These fall due steadily, as in real use.
            last_seen_at=f":now - i * 60000 / {count}",
        )
    return {f"doorward={text}": f"user{i * owners // count:06}" for i, text in cookies.items()}


def audit(database: Path, count: int, actors: int) -> None:
    """A week of sign-ins, of which one in ten failed."""
    with bulk_insert(database, "audit") as db:
        insert(
            db,
            "audit",
            count,
            at=f":now - {WEEK_MS} + i * {WEEK_MS // count}",
            actor_id=uuid(f"i % {actors}"),
            actor=username(f"i % {actors}"),
            channel="'web'",
            address="'192.0.2.1'",
            request_id="printf('%016x', i)",
            action="'session.sign_in'",
            resource_type="'session'",
            resource_id=uuid("i"),
            error_code="CASE WHEN i % 10 = 0 THEN -1510 END",
            details="""'{"method":"password"}'""",
        )


def passkey(database: Path) -> None:
    """A dummy passkey, so that the sign-in page shows its button. Nobody can sign in with it."""
    with bulk_insert(database, "passkeys") as db:
        insert(
            db,
            "passkeys",
            1,
            id=uuid("i"),
            account_id="(SELECT id FROM accounts)",
            credential_id="randomblob(16)",
            credential="'{}'",
            name="'Phone'",
            created_at=":now",
        )
