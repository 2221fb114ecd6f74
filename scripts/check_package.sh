#!/usr/bin/env bash
# Installs the crate as a user would, and runs the tutorial with it outside the checkout.
#
# Usage: scripts/check_package.sh [--from-git] [ARGUMENTS OF `cargo install`]
#
# It installs the packaged crate. With --from-git, it installs the commit HEAD from this repository's
# file:// URL, without any uncommitted change.
set -euo pipefail
cd "$(dirname "$0")/.."
target=$(realpath -m "${CARGO_TARGET_DIR:-target}")
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT

if [ "${1:-}" = --from-git ]; then
    shift
    origin=(swellbench --git "file://$PWD" --rev "$(git rev-parse HEAD)")
else
    cargo package --quiet --no-verify --allow-dirty --target-dir "$scratch"
    tar -xzf "$scratch"/package/swellbench-*.crate -C "$scratch"
    origin=(--path "$scratch"/swellbench-*)
fi
# Unoptimised, on the dependencies that the tests have built, because only its completeness counts.
cargo install --quiet --locked "${origin[@]}" --root "$scratch" \
    --target-dir "$target" --config profile.release.package.swellbench.opt-level=0 "$@"
# The binary must not need the unpacked sources.
rm -rf "$scratch"/swellbench-*

scripts/run_tutorial.sh "$scratch/bin/swellbench"
