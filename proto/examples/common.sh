# shellcheck shell=bash
# What the example scripts share. FDBEM_URL names the server, and FDBEM_TOKEN holds a token if it wants one.
url=${FDBEM_URL:-http://127.0.0.1:8731}

# api PATH [CURL OPTION...]
api() {
  curl --silent --show-error --fail-with-body ${FDBEM_TOKEN:+--oauth2-bearer "$FDBEM_TOKEN"} "${@:2}" "$url/v1/$1"
}

# run PATH [CURL OPTION...]: submits a job, waits for it to succeed and prints its id.
run() {
  local job
  job=$(api "$@") || { jq -r .detail <<<"$job" >&2 && return 1; }
  while [[ $(jq -r .status <<<"$job") =~ queued|running ]]; do
    job=$(api "jobs/$(jq -r .id <<<"$job")?wait=60") || return 1
  done
  jq -r '(.warnings[] | "warning: " + .detail), (.error.detail // empty)' <<<"$job" >&2
  jq -er 'select(.status == "succeeded") | .id' <<<"$job"
}
