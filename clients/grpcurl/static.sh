#!/usr/bin/env bash
# static.sh [MODEL.json]: displacements, forces and reactions of a model, such as `python -m kozo convert` prints.
source "$(dirname "$0")/common.sh"

model=$(<"${1:-$here/model.json}")
call Analyze/Static <<<"{\"model\": $model}"
