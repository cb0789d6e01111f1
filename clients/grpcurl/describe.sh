#!/usr/bin/env bash
# describe.sh [NAME]: lists the services, or describes a service or message such as kozo.v1.Model.
source "$(dirname "$0")/common.sh"

if (($#)); then ask describe "$1"; else ask list; fi
