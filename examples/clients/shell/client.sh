#!/usr/bin/env bash
# Sizes a three-bar truss over HTTP, with curl and jq. Start `asktell serve`, then run: ./client.sh
# For your own model, replace SPEC and evaluate(). The loop is in asktell.sh.
set -euo pipefail
source "$(dirname "$0")/asktell.sh"

SPEC='{
  "budget": '${BUDGET:-300}',
  "seed": 1,
  "variables": [
    {"name": "outer", "real": {"low": 0, "high": 1}},
    {"name": "middle", "real": {"low": 0, "high": 1}}
  ],
  "objectives": [{"expr": "volume"}],
  "constraints": [{"expr": "stress <= 2"}]
}'

# Takes the parameters as JSON, and prints the outputs as JSON. To fail, it says why on stderr and exits non-zero.
evaluate() {
  sleep "${MODEL_SECONDS:-0}"
  jq -c '(2 | sqrt) as $root
    | if .outer < 0.1 then error("the outer bars are too slender for this model") else . end
    | ($root * .outer * .outer + 2 * .outer * .middle) as $stiffness
    | {volume: (100 * (2 * $root * .outer + .middle)),
       stress: [2 * ($root * .outer + .middle) / $stiffness, 2 * .middle / $stiffness, 2 / (.outer + $root * .middle)]}
  ' <<<"$1"
}

optimize truss-shell "$SPEC" evaluate
