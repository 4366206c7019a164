patches: [{path: replicas.yaml}]
