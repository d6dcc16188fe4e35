# Each key is a rule base. The replicas follow edits without a restart.
apiVersion: v1
kind: ConfigMap
metadata:
  name: vlp-rules
  labels:
    app.kubernetes.io/name: vlp
data:
  birds.vlp: |
    bird(tux). penguin(tux).
    flies(X) :- [birds_fly(X)], bird(X), not -flies(X).
    -flies(X) :- [penguins_walk(X)], penguin(X), not flies(X).
    (birds_fly(X) < penguins_walk(X)) :- penguin(X).
