#!/usr/bin/env bash
# Install from a wheel and from a git URL, each in a clean environment outside the checkout, and use both.
# Arguments go to snakemake; the default is the quick config.
set -euo pipefail
root=$(cd "$(dirname "$0")/.." && pwd)
work=$(mktemp -d)
trap 'chmod -R u+w "$work"; rm -rf "$work"' EXIT
cd "$work"
[ $# -gt 0 ] || set -- --configfile config/quick.yaml

python3 -m pip wheel --quiet --no-deps --wheel-dir dist "$root"
for source in "$work"/dist/*.whl "git+file://$root"; do
    echo "== $source"
    place=$(mktemp -d -p "$work")
    python3 -m venv "$place/venv"
    "$place/venv/bin/pip" install --quiet "$source"
    (
        cd "$place"
        export PATH=$place/venv/bin:$PATH
        chmod -R a-w venv
        test -f venv/lib/python*/site-packages/warpbench/py.typed
        cp "$root/src/warpbench/datasets/bundled/pinch.csv" .
        warpbench align pinch.csv --out aligned
        warpbench init study
        cd study
        snakemake --cores all --quiet all "$@"
        test -s "$(find reports -name index.html)"
    )
done
echo "Both installs work."
