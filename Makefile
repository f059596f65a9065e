# Each target installs what it lacks, and honours CARGO_TARGET_DIR.

.PHONY: help run build dist check test lint test-rust test-browser bench format setup
.NOTPARALLEL:

help: ## List the targets
	@awk -F ':.*## ' '/^[a-z-]+:.*## / { printf "make %-14s %s\n", $$1, $$2 }' Makefile

run: build ## Start Doorward in front of a demo app, with its data in .run/
	@scripts/run-demo

build: ## Build the debug binary
	@scripts/setup build
	cargo build --locked

dist: ## Build the release, as a tarball and a Debian package in dist/
	@scripts/dist

check: lint test-rust ## Run the linters and the Rust tests: the quick loop

test: check test-browser ## Run the linters and every test

lint: setup ## Run the linters
	@scripts/lint

test-rust: setup ## Run the Rust tests, on SQLite and on PostgreSQL
	scripts/with-postgres cargo test --locked

test-browser: setup build ## Run the Playwright suite; ARGS="passkeys --project phone" narrows it
	@scripts/install-test-peers
	scripts/with-postgres npm --prefix end2end test -- $(ARGS)

bench: ## Measure the release against nginx and Better Auth; ARGS="--only proxy" narrows it
	@scripts/bench $(ARGS)

format: setup ## Format the Rust, its view! macros and the TypeScript
	@scripts/format

setup: ## Install what the linters and the tests need
	@scripts/setup test

# The recipes find a Rust that scripts/setup has only just installed.
export PATH := $(PATH):$(or $(CARGO_HOME),$(HOME)/.cargo)/bin
