#!/usr/bin/env bash
# A Ray head and some workers on this machine, on loopback only and behind a token. Runs until Ctrl-C.
#   deploy/local-cluster.sh ENV_FILE [WORKERS [CORES_EACH]]
# Once the cluster is up, ENV_FILE holds the variables that a client needs: source it in another shell.
set -euo pipefail
env_file=${1:?usage: local-cluster.sh ENV_FILE [WORKERS [CORES_EACH]]} workers=${2:-2} cores=${3:-1}
port=${PORT:-6379} dashboard_port=${DASHBOARD_PORT:-8265}

umask 077
private=$(mktemp -d /tmp/slitfront-XXXXXX)
nodes=()
stop() {
    kill "${nodes[@]}" 2> /dev/null || true
    wait
    rm -rf "$private" "$env_file"
}
trap stop EXIT
trap 'exit 130' INT TERM

# Ray gets a private HOME. With this file in it, Ray asks no cloud metadata service about the machine.
echo '{}' > "$private/ray_bootstrap_config.yaml"
od -An -N32 -tx1 /dev/urandom | tr -d ' \n' > "$private/token"
export RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER=0 RAY_USAGE_STATS_ENABLED=0
export RAY_AUTH_MODE=token RAY_AUTH_TOKEN_PATH=$private/token
export NUMBA_CACHE_DIR=${NUMBA_CACHE_DIR:-${XDG_CACHE_HOME:-$HOME/.cache}/slitfront}
export PYTHONUSERBASE=${PYTHONUSERBASE:-$HOME/.local} HOME=$private

start() { # starts a node, and waits until it is up
    local log=$private/node-${#nodes[@]}.log
    PYTHONUNBUFFERED=1 ray start --block --node-ip-address=127.0.0.1 --object-store-memory=200000000 \
        --min-worker-port=0 --max-worker-port=0 --dashboard-agent-listen-port=0 "$@" > "$log" 2>&1 &
    nodes+=($!)
    until grep -qs "Ray runtime started" "$log"; do
        kill -0 $! 2> /dev/null || { cat "$log" >&2; exit 1; }
        sleep 0.2
    done
}
start --head --port="$port" --num-cpus=0 --temp-dir="$private" \
    --dashboard-host=127.0.0.1 --dashboard-port="$dashboard_port"
for _ in $(seq "$workers"); do
    start --address="127.0.0.1:$port" --num-cpus="$cores"
done

cat > "$private/env" <<END
export RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER=0
export RAY_AUTH_MODE=token
export RAY_AUTH_TOKEN_PATH=$private/token
export RAY_API_SERVER_ADDRESS=http://127.0.0.1:$dashboard_port
END
mv "$private/env" "$env_file"
echo "The cluster is up. In another shell: source $env_file; slitfront solve ... --address 127.0.0.1:$port"
wait
