# A patch, and no whole ConfigMap. Without kustomize:
#   kubectl -n argocd patch configmap argocd-cm --patch-file config/argocd/argocd-cm.yaml
apiVersion: v1
kind: ConfigMap
metadata:
  name: argocd-cm
data:
  resource.customizations.health.graph.asterism.dev_GraphSpace: &health |
    local status = obj.status or {}
    local holding, ready = {}, nil
    for _, condition in ipairs(status.conditions or {}) do
      holding[condition.type] = condition.status == "True" and condition or nil
      if condition.type == "Ready" then
        ready = condition
      end
    end
    -- The conditions of an earlier generation say nothing about this one.
    if ready == nil or status.observedGeneration ~= obj.metadata.generation then
      return {status = "Progressing", message = "Waiting for the Asterism manager"}
    end
    local health = "Progressing"
    if holding.Stalled then
      health = "Degraded"
    elseif holding.Ready then
      health = "Healthy"
    elseif holding.Violated then
      health = "Degraded"
    end
    -- Drift that is only reported was asked for, so it shows in the message alone.
    local shown = holding.Ready and holding.Drifted or ready
    return {status = health, message = shown.reason .. ": " .. (shown.message or "")}
  resource.customizations.health.graph.asterism.dev_Tag: *health
  resource.customizations.health.graph.asterism.dev_EdgeType: *health
  resource.customizations.health.graph.asterism.dev_Vertex: *health
  resource.customizations.health.graph.asterism.dev_Edge: *health
  resource.customizations.health.graph.asterism.dev_Subgraph: *health
  resource.customizations.health.graph.asterism.dev_Rule: *health
  resource.customizations.health.graph.asterism.dev_Projection: *health
