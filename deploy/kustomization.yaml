# kubectl apply --kustomize deploy, after the steps in docs/deployment.md.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
namespace: cellfree
resources:
  - base
components:
  - autoscaling
images:
  - name: cellfree-net
    newName: registry.example/cellfree-net
    newTag: 0.3.0
