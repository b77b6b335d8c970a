#!/usr/bin/env bash
# Run one slitfront command as a Ray job. The current folder is uploaded, so keep it small and name inputs in it.
#   deploy/submit.sh solve instance.json --out s3://my-bucket/runs/first --time-limit 600
# --out must outlive the job: a URI, or an absolute path on the head.
# Needs the cluster's token in RAY_AUTH_TOKEN or RAY_AUTH_TOKEN_PATH, and a tunnel to its dashboard.
set -euo pipefail
export RAY_AUTH_MODE=token
exec ray job submit --address "${RAY_API_SERVER_ADDRESS:-http://127.0.0.1:8265}" --working-dir . -- slitfront "$@"
