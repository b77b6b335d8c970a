#!/usr/bin/env bash
# One slitfront command on a Ray cluster that lives as long as the allocation. With slitfront on PATH:
#   sbatch deploy/slurm.sbatch solve instance.json --out runs/first --time-limit 1500
#SBATCH --job-name=slitfront
#SBATCH --nodes=4
#SBATCH --ntasks-per-node=1
#SBATCH --cpus-per-task=16
#SBATCH --mem-per-cpu=700M
#SBATCH --time=00:30:00
#SBATCH --signal=B:TERM@60
set -euo pipefail

# A private HOME for Ray, on the shared file system. Its config file stops Ray's cloud metadata requests.
umask 077
private=$(mktemp -d "$PWD/.slitfront-XXXXXX")
trap 'rm -rf "$private"' EXIT
echo '{}' > "$private/ray_bootstrap_config.yaml"
od -An -N32 -tx1 /dev/urandom | tr -d ' \n' > "$private/token"
export RAY_AUTH_MODE=token RAY_AUTH_TOKEN_PATH=$private/token RAY_USAGE_STATS_ENABLED=0
export RAY_USAGE_STATS_REPORT_URL=about:blank
# What would otherwise be looked for in that HOME: compiled kernels, and packages installed with `pip install --user`.
export NUMBA_CACHE_DIR=${NUMBA_CACHE_DIR:-$HOME/.cache/slitfront} PYTHONUSERBASE=${PYTHONUSERBASE:-$HOME/.local}

# This script runs on the first node, which is the head and holds the driver.
head=$(scontrol show hostnames "$SLURM_JOB_NODELIST" | sed -n 1p)
ip=$(getent ahostsv4 "$head" | awk 'NR == 1 { print $1 }')
port=$((20000 + SLURM_JOB_ID % 10000))
start=(env "HOME=$private" ray start --block "--num-cpus=$SLURM_CPUS_PER_TASK")
step=(srun "--cpus-per-task=$SLURM_CPUS_PER_TASK") # a step does not inherit it, and would be held to one core

"${step[@]}" --nodes=1 --ntasks=1 --nodelist="$head" \
    "${start[@]}" --head --node-ip-address="$ip" --port="$port" --include-dashboard=false &
if ((SLURM_JOB_NUM_NODES > 1)); then
    workers=$((SLURM_JOB_NUM_NODES - 1))
    "${step[@]}" --nodes="$workers" --ntasks="$workers" --exclude="$head" "${start[@]}" --address="$ip:$port" &
fi
for _ in $(seq 60); do
    ready=$(HOME=$private ray status --address="$ip:$port" 2> /dev/null | grep -c ' node_' || true)
    ((ready >= SLURM_JOB_NUM_NODES)) && break
    sleep 2
done

# A minute before the allocation ends, Slurm sends TERM: the run is then saved for `slitfront resume`.
slitfront "$@" --address "$ip:$port" &
driver=$!
trap 'kill -TERM "$driver"; wait "$driver"' TERM
wait "$driver"
