#!/usr/bin/env bash
# A boxed loudspeaker's polar response over frequency. Writes to the current folder.
set -euo pipefail
here=$(dirname "$0")
# shellcheck source-path=SCRIPTDIR source=common.sh
source "$here/common.sh"

gmsh -2 -v 2 "$here/loudspeaker.geo" -o loudspeaker.msh
id=$(run jobs -F "job=@$here/loudspeaker.json" -F mesh=@loudspeaker.msh)
api "jobs/$id/result.json" --output loudspeaker-result.json

echo $'Hz\tdB at 1 m\tdirectivity index'
jq -r '.cases[] | [.frequency, .field.spl[0], .directivity_index] | map(. * 10 | round / 10) | @tsv' \
  loudspeaker-result.json
