#!/usr/bin/env bash
# Head-related transfer functions: each ear radiates, and reciprocity turns that round. Writes to the current folder.
set -euo pipefail
here=$(dirname "$0")
# shellcheck source-path=SCRIPTDIR source=common.sh
source "$here/common.sh"

gmsh -2 -v 2 "$here/hrtf.geo" -o hrtf.msh
id=$(run jobs -F "job=@$here/hrtf.json" -F mesh=@hrtf.msh)
api "jobs/$id/result.json" --output hrtf-result.json

# Without the head, a volume velocity Q has the far field |f| = density * frequency * |Q| / 2.
echo $'Hz\tear\tdB for a source on the left'
jq -r '(.far_field.angles | index(90)) as $left | .medium.density as $density | .cases[]
  | hypot(.far_field.amplitude.re[$left]; .far_field.amplitude.im[$left]) as $with_head
  | ($density * .frequency * hypot(.volume_velocity[0]; .volume_velocity[1]) / 2) as $without
  | [(.frequency | round), .name, (200 * ($with_head / $without | log10) | round / 10)] | @tsv' hrtf-result.json
