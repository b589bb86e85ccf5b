#!/bin/sh
# Runs a command for each project of a list with lines `project file name`. In its arguments, {} stands for the
# project's name, and the project and its own list are added at the end.
#   benchmarks/each_project.sh LIST quarry bench --method paper --json {}.json
set -eu
list=$1
shift
own=$(mktemp)
trap 'rm "$own"' EXIT
for project in $(cut -d ' ' -f 1 "$list" | uniq); do
    awk -v project="$project" '$1 == project { print $2, $3 }' "$list" > "$own"
    basename "$project" | xargs -I {} "$@" "$project" --list "$own"
done
