# Before you apply this, build the image with the Dockerfile beside it, and make:
#   kubectl create configmap savc --from-file=inventory.yaml --from-file=known_hosts
#   kubectl create secret generic savc --from-env-file=environment
# The inventory should say "state: /var/lib/savc". After you change it, run
#   kubectl rollout restart statefulset savc
apiVersion: apps/v1
kind: StatefulSet
metadata:
  name: savc
spec:
  # One savc, and the old one stops before a new one starts.
  replicas: 1
  serviceName: savc
  selector:
    matchLabels: {app.kubernetes.io/name: savc}
  template:
    metadata:
      labels: {app.kubernetes.io/name: savc}
    spec:
      automountServiceAccountToken: false
      terminationGracePeriodSeconds: 120
      securityContext: {runAsNonRoot: true, runAsUser: 65532, fsGroup: 65532, seccompProfile: {type: RuntimeDefault}}
      containers:
        - name: savc
          image: savc:local
          args: [run, --inventory, /etc/savc/inventory.yaml, --listen, ":9757", --json]
          envFrom:
            - secretRef: {name: savc}
          ports:
            - {name: metrics, containerPort: 9757}
          livenessProbe:
            httpGet: {path: /healthz, port: metrics}
          readinessProbe:
            httpGet: {path: /readyz, port: metrics}
          resources:
            requests: {cpu: 250m, memory: 1Gi}
          securityContext: {allowPrivilegeEscalation: false, readOnlyRootFilesystem: true, capabilities: {drop: [ALL]}}
          volumeMounts:
            - {name: config, mountPath: /etc/savc, readOnly: true}
            - {name: state, mountPath: /var/lib/savc}
      volumes:
        - name: config
          configMap: {name: savc}
  volumeClaimTemplates:
    - metadata:
        name: state
      spec:
        accessModes: [ReadWriteOnce]
        resources:
          requests: {storage: 1Gi}
---
apiVersion: v1
kind: Service
metadata:
  name: savc
spec:
  clusterIP: None
  # A savc without a plan is the one whose metrics matter most.
  publishNotReadyAddresses: true
  selector: {app.kubernetes.io/name: savc}
  ports:
    - {name: metrics, port: 9757, targetPort: metrics}
