#!/bin/sh
# The main job with the installed `hallplan` command. Usage: demo.sh FOLDER [SECONDS]
set -eu
out=$1
seconds=${2:-10}
plan_g=$(dirname "$(dirname "$0")")/tests/data/plan-g.layout.json

show() {
  printf '\n$ %s\n' "$*"
  "$@"
}

echo "The KF valve workshop (Chen, 2025), with its hall deepened to 115 m: as published, it has no valid layout."
show hallplan example kf --out "$out/kf.json"

# The paper's pairwise comparisons of the three objectives.
cat > "$out/criteria.json" <<'JSON'
{
  "criteria": [
    {"a": "handlingCost", "b": "closeness", "ratio": 1},
    {"a": "handlingCost", "b": "envelopeArea", "ratio": 1},
    {"a": "closeness", "b": "envelopeArea", "ratio": 2}
  ]
}
JSON

echo
echo "The paper's AHP judgements pick the layout. The current layout is the paper's choice, plan g,"
echo "re-scored because its printed objectives do not follow from its printed data."
show hallplan optimize "$out/kf.json" --time-limit "$seconds" --criteria "$out/criteria.json" --current "$plan_g" --out "$out"
