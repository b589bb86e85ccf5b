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

# Some files of the standard library, for training. Each imports the installed copies of the others.
mkdir -p "$folder/standard"
echo "-Q . Copy" >"$folder/standard/_CoqProject"
for file in Lists/List Lists/SetoidList Sorting/Permutation FSets/FSetProperties FSets/FMapFacts ZArith/Zdiv \
    ZArith/Znumtheory ZArith/Zpow_facts QArith/QArith_base Reals/RIneq Reals/Rbasic_fun Reals/Rfunctions Reals/R_sqrt \
    Reals/R_sqr Reals/Rpower Sets/Powerset_facts Relations/Operators_Properties; do
    if [ -f "$installed/../theories/$file.v" ]; then
        cp "$installed/../theories/$file.v" "$folder/standard/Own${file#*/}.v"
        echo "Own${file#*/}.v" >>"$folder/standard/_CoqProject"
    fi
done
