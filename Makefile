# Every target installs what it needs into .venv. Python 3.11+ and Rust 1.89+ must be on the PATH.
PYTHON ?= python3
BIN := $(CURDIR)/.venv/bin
RUST := Cargo.toml Cargo.lock $(shell find rust -name '*.rs' -o -name Cargo.toml)
MATURIN := VIRTUAL_ENV="$(CURDIR)/.venv" "$(BIN)/maturin"
export PYO3_PYTHON := $(BIN)/python

.PHONY: demo test test-minimums lint bench format

demo: .venv/built
	mkdir -p out
	"$(BIN)/texloom" synthesize python/texloom/samples/gravel.png -o out/demo.png --size 1024x1024

test: lint
	cargo test --locked -p texloom-core
	OPENBLAS_NUM_THREADS=1 "$(BIN)/pytest" -q --numprocesses auto --maxprocesses 4 --dist worksteal

# The file and command tests on the oldest dependencies that pyproject.toml allows. They import the
# package from python/, where the extension is already built.
test-minimums: .venv/built .venv/minimums/ready
	PYTHONPATH="$(CURDIR)/python" .venv/minimums/bin/python -m pytest -q tests/images tests/cli

lint: .venv/built .venv/extra-test
	"$(BIN)/ruff" check
	"$(BIN)/ruff" format --check
	cargo fmt --check
	cargo clippy --locked --workspace --all-targets -- -D warnings
	"$(BIN)/mypy"
	"$(BIN)/python" -m mypy.stubtest --mypy-config-file pyproject.toml texloom._core

# Embark's program is optional: its rows say so when it is absent.
bench: .venv/built .venv/extra-bench
	-test -x "$(BIN)/texture-synthesis" || cargo install --locked --root .venv texture-synthesis-cli
	PATH="$(BIN):$$PATH" "$(BIN)/python" -m benches $(ARGS)

format: .venv/extra-test
	"$(BIN)/ruff" check --fix-only
	"$(BIN)/ruff" format
	cargo fmt

.venv/ready:
	$(PYTHON) -m venv .venv
	"$(BIN)/pip" install -q "maturin>=1.9.4,<2"
	touch $@

.venv/minimums/ready: pyproject.toml | .venv/ready
	$(PYTHON) -m venv --clear $(@D)
	$(PYTHON) tests/minimums.py > $(@D)/requirements.txt
	$(@D)/bin/pip install -q --only-binary :all: -r $(@D)/requirements.txt pytest hypothesis
	touch $@

.venv/built: .venv/ready pyproject.toml $(RUST)
	$(MATURIN) develop --release --quiet
	"$(BIN)/python" -m compileall -q python/texloom
	touch $@

.venv/extra-%: pyproject.toml | .venv/built
	$(MATURIN) develop --release --quiet --extras $*
	touch $@
