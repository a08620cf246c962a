# Push the image that the Dockerfile builds, name it below, and then:
#   warptree secret run.secret
#   kubectl create secret generic flock --from-file=run.secret
#   kubectl apply -f job.yaml
# The summary is in the log of rank 0: pod flock-0, unless that was lost.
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
apiVersion: batch/v1
kind: Job
metadata:
  name: flock
spec:
  completionMode: Indexed
  completions: 3
  parallelism: 3
  template:
    spec:
      subdomain: flock
      restartPolicy: OnFailure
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
            - --wait=10m
            - --checkpoint=/data/checkpoints
            - --resume
          volumeMounts:
            - { name: secret, mountPath: /secret, readOnly: true }
            - { name: data, mountPath: /data }
      volumes:
        - { name: secret, secret: { secretName: flock } }
        # To keep checkpoints or records beyond the pods, use a persistent volume.
        - { name: data, emptyDir: {} }
