// Reads stored bytes as someone without the key could. A plain search would miss a secret that is
// only compressed, or that SQLite has split across pages.
import { execFileSync } from "node:child_process";
import { copyFileSync, existsSync, mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import path from "node:path";
import { constants, gunzipSync } from "node:zlib";
import { findOnPath } from "../programs";

const GZIP_MAGIC = Buffer.of(0x1f, 0x8b, 0x08);

const PRINT_VALUES = `import sqlite3, sys
database = sqlite3.connect(sys.argv[1])
database.text_factory = bytes
for (table,) in database.execute("SELECT name FROM sqlite_master WHERE type = 'table'").fetchall():
    for row in database.execute(f'SELECT * FROM "{table.decode()}"'):
        sys.stdout.buffer.writelines(value + b"\\0" for value in row if isinstance(value, bytes))`;

/** The bytes, followed by what each gzip stream in them unpacks to, also one in base64. */
export function unpacked(bytes: Buffer): Buffer {
  const encoded = bytes.toString("latin1").match(/[\w+/-]{64,}/g) ?? [];
  const sources = [bytes, ...encoded.map((text) => Buffer.from(text, "base64"))];
  return Buffer.concat([bytes, ...sources.flatMap(gzipStreams)]);
}

/** Every text and blob of a SQLite database, each in one piece. */
export function databaseValues(file: string): Buffer {
  // It reads a copy, because opening a database may checkpoint its write-ahead log.
  const directory = mkdtempSync(path.join(tmpdir(), "doorward-test-"));
  const copy = path.join(directory, "copy");
  try {
    for (const suffix of ["", "-wal"]) {
      if (existsSync(file + suffix)) copyFileSync(file + suffix, copy + suffix);
    }
    return execFileSync(findOnPath("python3"), ["-c", PRINT_VALUES, copy], { maxBuffer: Infinity });
  } finally {
    rmSync(directory, { recursive: true });
  }
}

function gzipStreams(bytes: Buffer): Buffer[] {
  const streams = [];
  for (let at = bytes.indexOf(GZIP_MAGIC); at >= 0; at = bytes.indexOf(GZIP_MAGIC, at + 1)) {
    streams.push(gunzipStart(bytes.subarray(at)));
  }
  return streams;
}

/** Unpacks as much as is intact, which it finds by bisection. */
function gunzipStart(bytes: Buffer): Buffer {
  let [content, intact, broken] = [Buffer.alloc(0), 0, bytes.length + 1];
  while (broken - intact > 1) {
    const length = (intact + broken) >> 1;
    try {
      content = gunzipSync(bytes.subarray(0, length), { finishFlush: constants.Z_SYNC_FLUSH });
      intact = length;
    } catch {
      broken = length;
    }
  }
  return content;
}
