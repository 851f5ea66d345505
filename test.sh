#!/bin/sh
# Runs every test. It needs Rust and Python 3.10 or later, and installs the rest into .venv.
set -eu
cd "$(dirname "$0")"

[ -x .venv/bin/python ] || python3 -m venv .venv
. .venv/bin/activate
pip install --quiet --requirement python/requirements-test.txt

export PYO3_BUILD_EXTENSION_MODULE=1
cargo build --locked --workspace --lib --bins --tests
cargo test --locked --workspace

# The module comes from that same build: maturin would choose other features, and compile everything again.
rm -f python/evenfill/_core.abi3.so
cp "${CARGO_TARGET_DIR:-target}"/debug/libevenfill_py.[sd][oy]* python/evenfill/_core.abi3.so
PYTHONPATH="$PWD/python" pytest --quiet -rfEs
