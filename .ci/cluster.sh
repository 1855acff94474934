# shellcheck shell=bash
# Sourced by the suites that disturb a campaign and then compare its tables.
source .ci/common.sh

fail() {
  echo "FAILED: $*" >&2
  exit 1
}

# Polls until a command succeeds. Only a hang takes as long as the deadline, however busy the machine is.
wait_until() {
  local deadline=$((SECONDS + 240))
  until "$@"; do
    ((SECONDS < deadline)) || fail "gave up waiting for: $*"
    sleep 0.1
  done
}

# creep_until PID_FILE COMMAND...
# Lets the processes in a file run in short bursts until a command succeeds, and leaves them stopped. They stand
# still while Slurm or Docker takes its time, so a campaign cannot end before the fault that is meant for it.
creep_until() {
  local file=$1 deadline=$((SECONDS + 240))
  shift
  until "$@"; do
    ((SECONDS < deadline)) || fail "gave up waiting for: $*"
    signal CONT "$file"
    sleep 0.05
    signal STOP "$file"
  done
}

# signal NAME PID_FILE
signal() {
  local pids
  # The file may not be there yet, and its processes may have ended.
  { mapfile -t pids <"$2" && kill -s "$1" "${pids[@]}"; } 2>/dev/null || true
}

# has_lines COUNT PATTERN FILE
has_lines() {
  [ -f "$3" ] && (($(grep -cE "$2" "$3") >= $1))
}

# Runs the calling suite again with only a loopback network, and with mounts and processes of its own. Whatever
# it starts ends with it.
isolate() {
  [ "$$" = 1 ] || exec unshare --net --uts --pid --fork --kill-child --mount-proc bash "$0"
  ip link set lo up
}

# Makes the folder $scratch, whose logs are shown if the suite fails. A suite may define `tidy` to undo more.
need_scratch() {
  scratch=$(mktemp -d)
  trap leave EXIT
}

leave() {
  local status=$?
  if declare -F tidy >/dev/null; then tidy || true; fi
  ((status == 0)) || tail --verbose --lines=25 "$scratch"/*.log >&2 2>/dev/null || true
  rm -rf "$scratch"
}

# Writes $scratch/night.toml, with this many sweeps, and runs it undisturbed.
need_night() {
  sed "s/^sweeps = .*/sweeps = $1/" tests/cluster/night.toml >"$scratch/night.toml"
  "$LEHR" run "$scratch/night.toml" --out "$scratch/undisturbed" >"$scratch/undisturbed.log" 2>&1
}

# expect_undisturbed FOLDER WHAT
expect_undisturbed() {
  for table in results best solutions; do
    cmp "$scratch/undisturbed/$table.csv" "$1/$table.csv"
  done
  echo "ok: the same tables $2"
}

# Checks that a log shows a run that began with some of its units done, but not all.
expect_resumed() {
  awk '/reusing / { sub(/.*reusing /, ""); print; if ($1 < $3) found = 1 } END { exit !found }' "$1" ||
    fail "$1 shows no run that resumed midway"
}
