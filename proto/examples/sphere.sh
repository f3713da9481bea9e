#!/usr/bin/env bash
# Scatters a plane wave from a sphere, then evaluates the stored solution on a grid. Writes to the current folder.
set -euo pipefail
here=$(dirname "$0")
# shellcheck source-path=SCRIPTDIR source=common.sh
source "$here/common.sh"

id=$(run jobs --data-binary "@$here/sphere.json")
api "jobs/$id/result.json" --output sphere-result.json
api "jobs/$id/cases/0/surface.vtu" --output sphere-surface.vtu

grid=$(run "jobs/$id/evaluations" --data-binary "@$here/sphere-grid.json")
api "jobs/$grid/cases/0/field.vtu" --output sphere-field.vtu

jq -r '[.field.points, .cases[0].field.spl] | transpose[] | "\(.[0]) m: \(.[1] * 10 | round / 10) dB"' sphere-result.json
