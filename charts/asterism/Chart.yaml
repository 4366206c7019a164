apiVersion: v2
name: asterism
description: A property graph that teams declare in Git, keep in etcd and query with nGQL
type: application
# make dist puts the release in both.
version: 0.0.0
appVersion: dev
# The CRDs have selectable fields.
kubeVersion: ">=1.31.0-0"
