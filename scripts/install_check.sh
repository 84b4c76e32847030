#!/usr/bin/env bash
# Install from a wheel and from a git URL, each in a clean environment outside the checkout, and use both.
# The wheel gets the lowest version of each direct dependency that pyproject.toml allows, which needs Python 3.11.
# Arguments go to snakemake; the default is the quick config.
set -euo pipefail
root=$(cd "$(dirname "$0")/.." && pwd)
work=$(mktemp -d)
trap 'chmod -R u+w "$work"; rm -rf "$work"' EXIT
cd "$work"
[ $# -gt 0 ] || set -- --configfile config/quick.yaml

python3 -m pip wheel --quiet --no-deps --wheel-dir dist "$root"
python3 - "$root/pyproject.toml" >lowest.txt <<'END'
import re, sys, tomllib

with open(sys.argv[1], "rb") as file:
    for needed in tomllib.load(file)["project"]["dependencies"]:
        print(re.sub(r"(\[.*\])?>=([^,]*).*", r"==\2", needed))
END
for source in "$work"/dist/*.whl "git+file://$root"; do
    [[ $source == *.whl ]] && versions=$work/lowest.txt || versions=/dev/null
    echo "== $source"
    place=$(mktemp -d -p "$work")
    python3 -m venv "$place/venv"
    "$place/venv/bin/pip" install --quiet --constraint "$versions" "$source"
    (
        cd "$place"
        export PATH=$place/venv/bin:$PATH
        chmod -R a-w venv
        test -f venv/lib/python*/site-packages/warpbench/py.typed
        cp "$root/src/warpbench/datasets/bundled/pinch.csv" .
        warpbench --help >/dev/null
        warpbench align --help >/dev/null
        warpbench align pinch.csv --out aligned
        warpbench init study
        cd study
        # The folder alone must be enough to run it again.
        python3 -m venv .venv
        .venv/bin/pip install --quiet --no-deps -r envs/lock.txt envs/*.whl
        export PATH=$PWD/.venv/bin:$PATH
        snakemake --cores all --quiet all "$@"
        test -s "$(find reports -name index.html)"
    )
done
echo "Both installs work."
