#!/bin/sh
# Dense traces of the built-in planner, in one round that tries every plan at every goal.
#   benchmarks/traces.sh FOLDER prove PROJECT
#   benchmarks/traces.sh FOLDER bench PROJECT --method keyless --sample N --seed N
set -eu
folder=$1
shift
export QUARRY_PRESET=paper QUARRY_DENSE=true QUARRY_RANKING=false QUARRY_SALVAGE=true QUARRY_REFUTE=true
export QUARRY_PLANNER="${QUARRY_PLANNER:-builtin}" QUARRY_DEPTH="${QUARRY_DEPTH:-3}"
export QUARRY_LEAVES="${QUARRY_LEAVES:-simplify}"
exec quarry "$@" --trace "$folder" --jobs 1 --timeout "${QUARRY_TIMEOUT:-20}"
