# Needs Kubernetes 1.31, three hosts, and a storage class that several hosts can write to.
# Push the image that the Dockerfile builds, name it below, and then:
#   warptree secret run.secret
#   kubectl create secret generic flock --from-file=run.secret
#   kubectl apply -f job.yaml
# The results are in the folder results of the volume flock.
apiVersion: v1
kind: Service
metadata:
  name: flock
spec:
  clusterIP: None
  publishNotReadyAddresses: true
  selector:
    job-name: flock
---
# A pod that is replaced loses its own files, and an eviction replaces all three.
apiVersion: v1
kind: PersistentVolumeClaim
metadata:
  name: flock
spec:
  accessModes: [ReadWriteMany]
  resources:
    requests: { storage: 10Gi }
---
apiVersion: batch/v1
kind: Job
metadata:
  name: flock
spec:
  completionMode: Indexed
  completions: 3
  parallelism: 3
  # A node exits 0 only once the whole run has ended and its results are written. So one
  # success is enough, and a pod that comes too late to take part does not fail the Job.
  successPolicy:
    rules:
      - succeededCount: 1
  # An eviction stops the whole run at a checkpoint, and every node exits 130. That is no
  # failure: three new pods go on from there.
  podFailurePolicy:
    rules:
      - action: Ignore
        onPodConditions: [{ type: DisruptionTarget }]
      - action: Ignore
        onExitCodes: { operator: In, values: [130] }
  # A run that fails counts once for each pod, so this allows four more attempts.
  backoffLimit: 12
  template:
    spec:
      subdomain: flock
      restartPolicy: Never
      # The last checkpoint must be written in this time.
      terminationGracePeriodSeconds: 300
      securityContext: { fsGroup: 65532 }
      # On one host, the loss of that host would be the loss of every node.
      affinity:
        podAntiAffinity:
          requiredDuringSchedulingIgnoredDuringExecution:
            - topologyKey: kubernetes.io/hostname
              labelSelector:
                matchLabels: { job-name: flock }
      containers:
        - name: node
          image: warptree
          args:
            - node
            - flocking
            - --set=birds=1000000
            - --join=flock-0.flock:7300
            - --size=3
            - --secret=/secret/run.secret
            # Long enough for the cluster to add a host, and for that to pull the image.
            - --wait=30m
            - --checkpoint=/data/checkpoints
            - --out=/data/results
            - --resume
          volumeMounts:
            - { name: secret, mountPath: /secret, readOnly: true }
            - { name: data, mountPath: /data }
      volumes:
        - { name: secret, secret: { secretName: flock } }
        - { name: data, persistentVolumeClaim: { claimName: flock } }
