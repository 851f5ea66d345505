#!/bin/sh
# Runs every test. It needs Rust and Python 3.10 or later, and installs the rest into .venv.
set -eu
cd "$(dirname "$0")"

[ -x .venv/bin/python ] || python3 -m venv .venv
. .venv/bin/activate
pip install --quiet --requirement python/requirements-test.txt

cargo test --locked
maturin develop --quiet
pytest --quiet
