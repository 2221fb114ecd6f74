#!/usr/bin/env bash
# Runs the commands of docs/tutorial.md with a given binary, in an empty folder, and checks their exit
# statuses. Root runs them as the user `nobody`. The tests of the manual check their output.
#
# Usage: scripts/run_tutorial.sh BINARY
set -euo pipefail
binary=${1:?Usage: scripts/run_tutorial.sh BINARY}
tutorial=$(dirname "$0")/../docs/tutorial.md
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT

# Runs a command in a pseudo-terminal, and types the given keys once a second.
in_terminal() {
    local keys=$1
    shift
    timeout 120 script --quiet --return --command "stty cols 112 rows 32 && $*" screen.log \
        < <(while sleep 1 && printf '%s' "$keys"; do :; done 2>/dev/null) >/dev/null && return
    tail --bytes 2000 screen.log
    return 1
}

# Stands in for the reader. The jog ends by itself, and allows for a busy host. The replay is closed at
# once. The run in real time is shortened, and put on the virtual clock.
swellbench() {
    echo "\$ swellbench $*"
    case "$*" in
    jog*) in_terminal 1 swellbench "$@" --duration 2 --set rig.safety.max_gap_s=5 --set rig.bus.watchdog_s=6 ;;
    replay*) in_terminal q swellbench "$@" ;;
    run*--fast*) command swellbench "$@" ;;
    run*) command swellbench $(sed -E 's/--duration [0-9]+//' <<<"$*") --duration 5 --settle 0 --fast ;;
    *) command swellbench "$@" ;;
    esac
}

exits_with() {
    local status=0
    "${@:2}" || status=$?
    [ "$status" = "$1" ] && return
    echo "The exit status is $status, and the tutorial says $1." >&2
    return 1
}

commands=$(sed -n '/^```sh$/,/^```$/{/^```/!p}' "$tutorial" |
    sed -E 's/(.*)# exit status ([0-9])$/exits_with \2 \1/')
if ! grep --quiet '^swellbench ' <<<"$commands"; then
    echo "$tutorial has no commands." >&2
    exit 1
fi

# The copy is where another user can reach it.
install -D "$binary" "$scratch/bin/swellbench"
mkdir "$scratch/home"
as_user=()
if [ "$(id -u)" = 0 ]; then
    chown -R nobody: "$scratch"
    as_user=(setpriv --reuid nobody --regid "$(id -g nobody)" --clear-groups)
fi
cd "$scratch/home"
"${as_user[@]}" env -i HOME="$PWD" PATH="$scratch/bin:/usr/bin:/bin" TERM=xterm-256color LANG=C.UTF-8 \
    bash -euc "$(declare -f in_terminal swellbench exits_with); $commands" </dev/null | cat
echo "The tutorial ran to its end."
