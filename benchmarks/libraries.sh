#!/bin/sh
# Makes a project of each of Debian's Rocq libraries under FOLDER, for `quarry bench`.
# Building them would take longer than the benchmark, so their `build_command` copies the package's compiled files.
set -eu
folder=${1:?usage: libraries.sh FOLDER}
installed=$(coqc -where)/user-contrib

for entry in -R:Coqprime -Q:ExtLib -R:MathClasses -R:Coquelicot -R:extructures -R:mathcomp -Q:stdpp -R:Flocq -Q:RegLang; do
    name=${entry#*:}
    if [ ! -d "$installed/$name" ]; then
        echo "$name is not installed; see docs/benchmarks.md for the packages." >&2
        continue
    fi
    mkdir -p "$folder/$name"
    (cd "$installed/$name" && find . -name '*.v' | tar -cf - -T -) | tar -xf - -C "$folder/$name"
    (cd "$folder/$name" && echo "${entry%:*} . $name" && find . -name '*.v' | cut -c3- | sort) >"$folder/$name/_CoqProject"
    copy="(cd $installed/$name && find . -name '*.vo' | tar -cf - -T -) | tar -xf -"
    echo "build_command = \"$copy && touch now && find . -name '*.vo' -exec touch -r now {} +\"" >"$folder/$name/quarry.toml"
done
