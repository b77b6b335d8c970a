# One slitfront run on Kubernetes, on a cluster that grows, with KubeRay 1.6 or later. Before `kubectl apply -f deploy/rayjob.yaml`:
#   kubectl create configmap slitfront-input --from-file=instance.json
#   kubectl create secret generic slitfront-s3 --from-literal=AWS_ACCESS_KEY_ID=... --from-literal=AWS_SECRET_ACCESS_KEY=...
# and set the image and the bucket. The pods' disks vanish with the job, so the run folder is on S3.
apiVersion: ray.io/v1
kind: RayJob
metadata:
  name: slitfront
spec:
  entrypoint: slitfront solve /input/instance.json --out s3://my-bucket/runs/first --time-limit 600 --workers 32
  shutdownAfterJobFinishes: true
  rayClusterSpec:
    rayVersion: "2.61.0" # as in the image
    enableInTreeAutoscaling: true # slitfront asks for the cores of --workers, and adds islands as they come
    autoscalerOptions:
      idleTimeoutSeconds: 60
    authOptions:
      mode: token # KubeRay makes the token and gives it to every pod
    headGroupSpec:
      serviceType: ClusterIP # reachable only from inside the cluster
      rayStartParams:
        num-cpus: "0" # the head is for the driver
      template:
        metadata:
          labels: { app: slitfront }
        spec:
          containers:
            - name: head
              image: slitfront:1.2.0
              envFrom:
                - secretRef: { name: slitfront-s3 }
              resources:
                requests: { cpu: "2", memory: 4Gi }
                limits: { cpu: "2", memory: 4Gi }
              volumeMounts:
                - { name: input, mountPath: /input, readOnly: true }
          volumes:
            - name: input
              configMap: { name: slitfront-input }
    workerGroupSpecs:
      - groupName: islands
        replicas: 0
        minReplicas: 0 # for a cluster of fixed size, make all three numbers the same
        maxReplicas: 4
        rayStartParams: {}
        template:
          metadata:
            labels: { app: slitfront }
          spec:
            containers:
              - name: worker
                image: slitfront:1.2.0
                resources:
                  requests: { cpu: "8", memory: 6Gi }
                  limits: { cpu: "8", memory: 6Gi }
---
# Only the job's own pods, its submitter and the KubeRay operator may connect to the Ray nodes.
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: slitfront
spec:
  podSelector:
    matchLabels: { app: slitfront }
  policyTypes: [Ingress]
  ingress:
    - from:
        - podSelector:
            matchLabels: { app: slitfront }
        - podSelector:
            matchLabels: { batch.kubernetes.io/job-name: slitfront }
        - namespaceSelector: {}
          podSelector: # the one label that the operator has whether Helm or Kustomize installed it
            matchLabels: { app.kubernetes.io/component: kuberay-operator }
