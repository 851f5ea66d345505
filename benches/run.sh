#!/bin/sh
# Runs one benchmark on a release build:
#   benches/run.sh learning|campaign|korobov|measure|designs|factors|regions|surrogate|hard|curves|optimisation|probability|calibration|export|reading [ARGUMENTS]
# korobov also needs g++, GNU time and fplll (Debian: g++ time libfplll-dev), and reading, surrogate and curves need GNU time.
# export needs cc and Chromium.
set -eu
root=$(cd "$(dirname "$0")/.." && pwd)
name=$1
shift

[ -x "$root/target/bench-venv/bin/python" ] || python3 -m venv "$root/target/bench-venv"
. "$root/target/bench-venv/bin/activate"
pip install --quiet --requirement "$root/python/requirements-test.txt" egobox gpboost matplotlib maturin openturns
# BoTorch is large, and only needed to measure the optimisers again.
case "$name $*" in optimisation*peers*) pip install --quiet botorch scikit-optimize ;; esac
pip install --quiet --no-build-isolation --force-reinstall --no-deps "$root"
python "$root/benches/$name.py" "$@"
