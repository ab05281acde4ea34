# What check-install and check-image share: a folder to work in, and a demo to start and ask.

root=$(cd "$(dirname "$0")/.." && pwd)
version=v0.0.0-check
work=$(mktemp -d)
pid=
url=

fail() {
  echo "${0##*/}: $*" >&2
  exit 1
}

stop() {
  [[ -n $pid ]] || return 0
  kill "$pid" 2>/dev/null || true
  wait "$pid" || true
  pid=
}

# Serves the demo with the given command, with none of this shell's settings, and sets url.
start() {
  : >"$work/log"
  env -i "$@" --demo --listen 127.0.0.1:0 2>"$work/log" &
  pid=$!
  for _ in {1..300}; do
    url=$(sed -n '/"msg":"listening"/s/.*"url":"\([^"]*\)".*/\1/p' "$work/log")
    [[ -z $url ]] || return 0
    kill -0 "$pid" 2>/dev/null || break
    sleep 0.1
  done
  fail "$* did not start: $(cat "$work/log")"
}

request() {
  curl --silent --show-error --fail --noproxy '*' --max-time 30 "$@"
}

expect() {
  [[ $2 == *"$3"* ]] || fail "$1 lacks $3: $2"
}

expect_answer() {
  local query='{"query":"{ team(handle: \"platform\") { handle } }"}'
  expect "the answer" "$(request --header 'Content-Type: application/json' --data "$query" "$url/graphql")" \
    '"data":{"team":{"handle":"platform"}}'
}

trap 'stop; rm -rf "$work"' EXIT
