# Ray's cluster launcher, for machines of your own on a private network. From the project's root:
#   pip wheel --no-deps --wheel-dir dist .
#   (umask 077; mkdir -p ~/.ray; openssl rand -hex 32 > ~/.ray/slitfront_token)
#   RAY_AUTH_MODE=token RAY_AUTH_TOKEN_PATH=~/.ray/slitfront_token ray up --disable-usage-stats deploy/cluster.yaml
# Set the addresses and the user first. The dashboard stays on the head's loopback: `ray dashboard` tunnels to it.
cluster_name: slitfront

provider:
  type: local
  head_ip: HEAD_PRIVATE_IP
  worker_ips: [WORKER_1_PRIVATE_IP, WORKER_2_PRIVATE_IP]

auth:
  ssh_user: planner
  # The launcher logs in to the head with this key, and copies it there so that the head can log in to the workers.
  # So make one just for this cluster, with no passphrase, and authorise it on every machine:
  #   ssh-keygen -t ed25519 -N '' -f ~/.ssh/slitfront && ssh-copy-id -i ~/.ssh/slitfront planner@EACH_MACHINE
  ssh_private_key: ~/.ssh/slitfront

file_mounts:
  ~/slitfront-dist: ./dist
  ~/.ray/slitfront_token: ~/.ray/slitfront_token

setup_commands:
  - python3 -m venv ~/slitfront
  - ~/slitfront/bin/pip install "$(ls ~/slitfront-dist/slitfront-*.whl | tail -n 1)[cluster]"
  # With this file in HOME, Ray asks no cloud metadata service about the machine.
  - test -e ~/ray_bootstrap_config.yaml || echo '{}' > ~/ray_bootstrap_config.yaml
  - >-
    echo 'export PATH=~/slitfront/bin:$PATH RAY_USAGE_STATS_ENABLED=0 RAY_USAGE_STATS_REPORT_URL=about:blank
    RAY_AUTH_MODE=token RAY_AUTH_TOKEN_PATH=~/.ray/slitfront_token' > ~/slitfront/env
  - grep -q slitfront/env ~/.profile || echo '. ~/slitfront/env' >> ~/.profile

head_start_ray_commands:
  - . ~/slitfront/env && ray stop
  # The launcher's default, autoscaler v2, counts the head as one of the workers, and so would never start the last.
  - >-
    . ~/slitfront/env && RAY_enable_autoscaler_v2=0 ray start --head --port=6379 --dashboard-host=127.0.0.1
    --autoscaling-config=~/ray_bootstrap_config.yaml

worker_start_ray_commands:
  - . ~/slitfront/env && ray stop
  - . ~/slitfront/env && ray start --address="$RAY_HEAD_IP:6379"
