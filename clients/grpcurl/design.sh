#!/usr/bin/env bash
# design.sh: sizes the truss in model.json, printing each progress message and then the result.
source "$(dirname "$0")/common.sh"

call Optimize/Design <<JSON
{
  "model": $(<"$here/model.json"),
  "variables": [{"id": "area", "size": {"members": ["left", "right"], "lower": 10}}],
  "limits": [{"id": "stress", "stress": {"tension": 160, "compression": 160}}]
}
JSON
