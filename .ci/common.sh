# shellcheck shell=bash
# Sourced by every suite, from the root of the repository.
set -euo pipefail

# No check may fetch a benchmark instance from the real host.
export LEHR_MIRROR=off

# A suite builds each crate once, and what speeds up a second build slows down the first.
export CARGO_INCREMENTAL=0 CARGO_PROFILE_DEV_CODEGEN_UNITS=1

# Makes `python`, Ocean and the linters available, from a virtual environment that is built once.
need_python() {
  local venv=${LEHR_VENV:-$PWD/target/venv}
  if ! cmp -s .ci/requirements.txt "$venv/requirements.txt"; then
    python3 -m venv "$venv"
    "$venv/bin/pip" install --quiet --requirement .ci/requirements.txt
    cp .ci/requirements.txt "$venv/"
  fi
  export PATH=$venv/bin:$PATH
}

# Installs those of the named Debian packages that are missing.
need_packages() {
  if ! dpkg --status "$@" >/dev/null 2>&1; then
    apt-get update --quiet
    DEBIAN_FRONTEND=noninteractive apt-get install --quiet --yes --no-install-recommends "$@"
  fi
}

# Points LEHR_DATA at the public benchmark files, which the repository does not hold.
need_data() {
  LEHR_DATA=$(realpath "${LEHR_DATA:-../shared/data}")
  export LEHR_DATA
  [ -f "$LEHR_DATA/MANIFEST.tsv" ] || { echo "no benchmark data in $LEHR_DATA; set LEHR_DATA" >&2; exit 1; }
}

# Points LEHR at the release binary, unless the caller has named one.
need_lehr() {
  if [ -z "${LEHR:-}" ]; then
    # With the features of the whole workspace, so that the wheel reuses all of this build.
    cargo build --release --locked --workspace --bins
    export LEHR=$PWD/target/release/lehr
  fi
}

# Points WHEEL at the Python package. After the release binary, only the binding is left to compile.
need_wheel() {
  need_python
  rm -rf target/wheels
  maturin build --release --quiet --out target/wheels
  WHEEL=$(realpath target/wheels/lehr-*-abi3-*.whl)
  export WHEEL
}
