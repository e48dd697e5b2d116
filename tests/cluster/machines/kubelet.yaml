apiVersion: kubelet.config.k8s.io/v1beta1
kind: KubeletConfiguration
featureGates:
  KubeletInUserNamespace: true
containerRuntimeEndpoint: unix:///var/lib/node/containerd.sock
cgroupDriver: cgroupfs
clusterDomain: cluster.local
resolvConf: ""
volumePluginDir: /var/lib/kubelet/volume-plugins
authentication:
  x509:
    clientCAFile: /etc/kubernetes/ca.crt
failSwapOn: false
# The disk is the host's, and a deleted image could not be pulled again.
imageGCHighThresholdPercent: 100
evictionHard:
  nodefs.available: 0%
  imagefs.available: 0%
