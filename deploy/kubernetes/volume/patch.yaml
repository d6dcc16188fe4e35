# kubectl patch deployment vlp --type json --patch-file deploy/kubernetes/volume/patch.yaml
- op: replace
  path: /spec/template/spec/volumes/0
  value:
    name: rules
    persistentVolumeClaim: {claimName: vlp-rules, readOnly: true}
