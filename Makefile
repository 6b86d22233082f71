# Every target installs what it needs into .venv. Python 3.11+ and Rust 1.89+ must be on the PATH.
PYTHON ?= python3
BIN := $(CURDIR)/.venv/bin
RUST := Cargo.toml Cargo.lock $(shell find rust -name '*.rs' -o -name Cargo.toml)
MATURIN := VIRTUAL_ENV="$(CURDIR)/.venv" "$(BIN)/maturin"
NAPARI := .venv/napari
NEWEST := .venv/newest
# Python 3.13 or later, since pip gives older Pythons older releases of numpy, scipy and tifffile.
NEWEST_PYTHON ?= python3.13
PYTEST_OPTIONS := -q --numprocesses auto --maxprocesses 4 --dist worksteal
# An empty NAPARI_CONFIG keeps napari away from the developer's own settings.
ON_A_DISPLAY := PYTHONPATH="$(CURDIR)/python:$(CURDIR):$(abspath $(NAPARI))/metadata" \
	QT_QPA_PLATFORM=xcb NAPARI_CONFIG= xvfb-run --auto-servernum --server-args "-screen 0 1600x1200x24" \
	timeout --kill-after 10 900 "$(NAPARI)/bin/python"
export PYO3_PYTHON := $(BIN)/python

.PHONY: demo test test-minimums test-newest test-napari screenshots lint bench format

demo: .venv/built
	mkdir -p out
	"$(BIN)/texloom" synthesize python/texloom/samples/gravel.png -o out/demo.png --size 1024x1024

test: lint
	cargo test --locked -p texloom-core
	OPENBLAS_NUM_THREADS=1 "$(BIN)/pytest" $(PYTEST_OPTIONS)

# The file and command tests on the oldest dependencies that pyproject.toml allows. They import the
# package from python/, where the extension is already built.
test-minimums: .venv/built .venv/minimums/ready
	PYTHONPATH="$(CURDIR)/python" .venv/minimums/bin/python -m pytest -q tests/images tests/cli

# The Python tests on the newest dependencies, which are looked up on every run. The extension is
# abi3, so the one in python/ serves this Python too.
test-newest: .venv/built $(NEWEST)/ready
	$(NEWEST)/bin/pip install -q --upgrade --upgrade-strategy eager -r $(NEWEST)/requirements.txt
	OPENBLAS_NUM_THREADS=1 PYTHONPATH="$(CURDIR)/python" $(NEWEST)/bin/python -m pytest $(PYTEST_OPTIONS)

# The napari plug-in, in a real window on a virtual display; .ci/run lists the Debian packages that
# this needs. napari has an environment of its own, which also imports the package from python/.
test-napari: .venv/built .venv/extra-test $(NAPARI)/ready
	"$(BIN)/mypy" --python-executable "$(NAPARI)/bin/python" --cache-dir "$(NAPARI)/mypy" \
		--follow-imports silent python/texloom/_napari/*.py docs/screenshots.py
	$(ON_A_DISPLAY) -m pytest -q -c tests/napari/pytest.ini tests/napari

screenshots: .venv/built $(NAPARI)/ready
	$(ON_A_DISPLAY) docs/screenshots.py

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

$(NEWEST)/ready: pyproject.toml | .venv/ready
	"$(NEWEST_PYTHON)" -m venv --clear $(@D)
	$(PYTHON) tests/newest.py > $(@D)/requirements.txt
	touch $@

# maturin writes the metadata of a wheel, whose entry point napari must find, and compiles nothing.
$(NAPARI)/ready: pyproject.toml | .venv/ready
	$(PYTHON) -m venv $(@D)
	$(PYTHON) tests/napari/requirements.py > $(@D)/requirements.txt
	$(@D)/bin/pip install -q -r $(@D)/requirements.txt
	rm -rf $(@D)/metadata
	$(MATURIN) pep517 write-dist-info --metadata-directory $(@D)/metadata --interpreter $(@D)/bin/python
	touch $@

.venv/built: .venv/ready pyproject.toml $(RUST)
	$(MATURIN) develop --release --quiet
	"$(BIN)/python" -m compileall -q python/texloom
	touch $@

.venv/extra-%: pyproject.toml | .venv/built
	$(MATURIN) develop --release --quiet --extras $*
	touch $@
