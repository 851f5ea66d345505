#!/bin/sh
# Runs every test. It needs Rust and Python 3.10 or later, and installs the rest into .venv. On Windows, use Git Bash.
set -eu
cd "$(dirname "$0")"

case $(uname) in
MINGW* | MSYS*) python=python scripts=Scripts library=evenfill_py.dll module=_core.pyd here=$(pwd -W) ;;
Darwin) python=python3 scripts=bin library=libevenfill_py.dylib module=_core.abi3.so here=$PWD ;;
*) python=python3 scripts=bin library=libevenfill_py.so module=_core.abi3.so here=$PWD ;;
esac

[ -x ".venv/$scripts/python" ] || "$python" -m venv .venv
# shellcheck source=/dev/null
. ".venv/$scripts/activate"
pip install --quiet --requirement python/requirements-test.txt

export PYO3_BUILD_EXTENSION_MODULE=1
cargo build --locked --workspace --lib --bins --tests
cargo test --locked --workspace

# The module comes from that same build: maturin would choose other features, and compile everything again.
rm -f "python/evenfill/$module"
cp "${CARGO_TARGET_DIR:-target}/debug/$library" "python/evenfill/$module"
PYTHONPATH="$here/python" pytest --quiet -rfEs
