#!/bin/sh
# What each part adds: the same run with that part switched off. CoqHammer is off in all, as it needs more time.
#   benchmarks/ablations.sh prove PROJECT --timeout 8
set -eu
without() {
    printf '%s: ' "$1"
    setting=$2
    shift 2
    env QUARRY_LEAVES=stock,simplify,search "$setting" quarry "$@" 2>&1 | grep -a -e '^Proved' -e '^| keyless'
}
without nothing QUARRY_RANKING=true "$@"
without planner QUARRY_PLANNER=none "$@"
without simplifier QUARRY_LEAVES=stock,search "$@"
without search QUARRY_LEAVES=stock,simplify "$@"
