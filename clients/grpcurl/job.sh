#!/usr/bin/env bash
# job.sh [MODEL.json]: submits a static analysis as a job, and follows it to its end.
source "$(dirname "$0")/common.sh"

model=$(<"${1:-$here/model.json}")
job=$(call Jobs/Submit <<<"{\"label\": \"from grpcurl\", \"request\": {\"static\": {\"model\": $model}}}")
[[ $job =~ \"id\":\ *(\"[^\"]+\") ]]
call Jobs/Watch <<<"{\"id\": ${BASH_REMATCH[1]}}"
