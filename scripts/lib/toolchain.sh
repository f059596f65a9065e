# shellcheck shell=bash
# Where the tools are on this machine. Sourced by every script.

readonly WASM_TARGET=wasm32-unknown-unknown
readonly LEPTOSFMT_VERSION=0.1.33

# A new rustup is on PATH only from the next login on.
command -v cargo >/dev/null || PATH=${CARGO_HOME:-$HOME/.cargo}/bin:$PATH

say() { printf '%s\n' "$*" >&2; }

die() {
  say "$@"
  exit 1
}

have() { command -v "$1" >/dev/null; }

# The path is absolute, as some tools run in a subdirectory. Call it from the repository's root.
target_dir() {
  local dir=${CARGO_TARGET_DIR:-target}
  [[ $dir == /* ]] || dir=$PWD/$dir
  printf '%s\n' "$dir"
}

# scripts/setup installs it here, so that another version on PATH cannot format differently.
leptosfmt_bin() {
  printf '%s\n' "${XDG_CACHE_HOME:-$HOME/.cache}/doorward/leptosfmt-$LEPTOSFMT_VERSION/bin/leptosfmt"
}

has_wasm_std() {
  [[ -d $(rustc --print target-libdir --target "$WASM_TARGET" 2>/dev/null) ]]
}

# Debian keeps the server's programs off PATH, in one directory per version.
postgres_bin() {
  local initdb
  initdb=$(compgen -G '/usr/lib/postgresql/*/bin/initdb' | sort -V | tail -n 1) ||
    initdb=$(command -v initdb) || return 1
  dirname "$initdb"
}
