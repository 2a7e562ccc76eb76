#!/bin/sh
# Installs hallplan as users do, and runs it away from the checkout. Usage: check_install.sh PYTHON_WITH_BUILD
set -eu
python=$1
root=$(cd "$(dirname "$0")/.." && pwd)
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cd "$scratch"

"$python" -m build --wheel --outdir dist "$root" > build.log 2>&1 || { cat build.log; exit 1; }
"$python" -m venv venv
PATH=$scratch/venv/bin:$PATH
unset PYTHONPATH HALLPLAN_SERVER

for source in dist/hallplan-*.whl "git+file://$root"; do
  echo "== Installing $source"
  pip install --quiet --disable-pip-version-check --constraint "$root/constraints.txt" "$source"
  sh "$root/scripts/demo.sh" out 1
  hallplan validate out/kf.json out/layout.json
  hallplan example kf --out out/kf.xlsx
  hallplan export out/kf.xlsx out/layout.json --out out/layout.dxf --out out/layout.pdf
  hallplan proto --out out/proto
  for file in layout.svg report.html layout.dxf layout.pdf proto/hallplan/v1/layout_service.proto; do
    test -s "out/$file"
  done
  test -s venv/lib/python*/site-packages/hallplan_gateway/openapi.json
  "$python" "$root/scripts/check_studio.py" out/kf.xlsx
  rm -r out
  pip uninstall --quiet --yes hallplan
done
