# One image for the head, the workers and the driver. From the project's root:
#   docker build -f deploy/Dockerfile -t slitfront:1.2.0 .
FROM python:3.12-slim

# KubeRay's health probes call wget.
RUN apt-get update && apt-get install --yes --no-install-recommends wget && rm -rf /var/lib/apt/lists/*

COPY . /src
RUN pip install --no-cache-dir "/src[cluster]" && rm -rf /src && useradd --create-home --uid 1000 planner

USER 1000
WORKDIR /home/planner
# With this file in HOME, Ray asks no cloud metadata service about the machine.
RUN echo '{}' > ray_bootstrap_config.yaml
# Even with statistics off, Ray would post one note to say so. No request can be made to that address.
ENV HOME=/home/planner RAY_AUTH_MODE=token RAY_USAGE_STATS_ENABLED=0 RAY_USAGE_STATS_REPORT_URL=about:blank

CMD ["slitfront", "--help"]
