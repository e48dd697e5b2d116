# shellcheck shell=bash
# A throwaway cluster: a control plane and two nodes, as containers on a private Docker network.
# The caller sets `name` and `scratch`.
: "${name:?}" "${scratch:?}"
prefix=${CLUSTER_PREFIX:-10.213}
nodes=("$name-1" "$name-2")

build_machine_image() {
  local root=$scratch/machine
  bash .ci/copy-packages "$root" bash conntrack containerd containernetworking-plugins coreutils grep iproute2 \
    iptables mount runc util-linux
  mkdir -p "$root"/{etc/kubernetes,run,var/{log,lib/{cni,kubelet,node}}}
  ln -s /run "$root/var/run"
  echo root:x:0:0::/:/bin/bash >"$root/etc/passwd"
  for program in ip{,6}tables{,-save,-restore}; do ln -sf xtables-nft-multi "$root/usr/sbin/$program"; done
  command -v coredns etcd kube{-apiserver,-controller-manager,-proxy,-scheduler,ctl,let} | xargs cp -t "$root/usr/local/bin"
  install tests/cluster/machines/{control-plane,kubelet-in-namespace,node,routes} "$root/usr/local/bin"
  cp tests/cluster/machines/{containerd.toml,kubelet.yaml} "$root/etc/kubernetes"
  import_image "$root" machine
}

# kubeconfig FILE USER GROUP: makes a token, and a file that has it.
kubeconfig() {
  local token
  token=$(openssl rand -hex 24)
  echo "$token,$2,$2,$3" >>"$scratch/control-plane/tokens.csv"
  cat >"$scratch/$1" <<END
apiVersion: v1
kind: Config
clusters: [{name: trial, cluster: {server: "https://$prefix.0.10:6443", certificate-authority: ca.crt}}]
users: [{name: trial, user: {token: "$token"}}]
contexts: [{name: trial, context: {cluster: trial, user: trial}}]
current-context: trial
END
}

make_credentials() (
  cd "$scratch" || exit
  mkdir control-plane "${nodes[@]}"
  new=(openssl req -x509 -newkey rsa:2048 -nodes -days 1)
  "${new[@]}" -subj /CN=authority -keyout ca.key -out ca.crt 2>/dev/null
  "${new[@]}" -subj /O=system:masters/CN=kube-apiserver -keyout control-plane/server.key -out control-plane/server.crt \
    -CA ca.crt -CAkey ca.key -addext "subjectAltName=IP:$prefix.0.10" -addext basicConstraints=CA:FALSE 2>/dev/null
  kubeconfig control-plane/admin.conf admin system:masters
  for node in "${nodes[@]}"; do
    kubeconfig "$node/kubelet.conf" "system:node:$node" system:nodes
    kubeconfig "$node/proxy.conf" system:kube-proxy system:authenticated
  done
  for machine in control-plane "${nodes[@]}"; do cp ca.crt "$machine"; done
)

# start_machine NAME CREDENTIALS COMMAND OPTION...: it stops by itself after an hour.
start_machine() {
  docker create --name "$1" --hostname "$1" --network "$name" --env "PREFIX=$prefix" --cap-add NET_ADMIN \
    --cgroupns private --pids-limit 4096 --init "${@:4}" localhost/lcore-trial/machine timeout 1h "$3" >/dev/null
  docker cp "$scratch/$2/." "$1:/etc/kubernetes"
  docker start "$1" >/dev/null
}

start_cluster() {
  if [[ ! -e /sys/fs/cgroup/memory/tasks ]]; then
    echo "The throwaway cluster needs a host with cgroup v1. Name another cluster, such as kind's, with --context" >&2
    return 1
  fi
  make_credentials
  docker network create --internal --subnet "$prefix.0.0/16" "$name" >/dev/null
  start_machine "$name-control-plane" control-plane control-plane --ip "$prefix.0.10" --memory 2g
  export KUBECONFIG=$scratch/control-plane/admin.conf
  for _ in {1..120}; do kubectl get --raw /readyz &>/dev/null && break; sleep 1; done
  for number in 1 2; do
    # Docker's default profiles forbid the mounts and namespaces that containers are made of.
    start_machine "$name-$number" "$name-$number" node --ip "$prefix.0.1$number" --memory 4g --env "NODE=$number" \
      --cap-add SYS_ADMIN --cap-add SYS_PTRACE --security-opt seccomp=unconfined --security-opt apparmor=unconfined \
      --sysctl net.ipv4.ip_forward=1 --volume /var/lib/node
  done
  for node in "${nodes[@]}"; do kubectl wait --timeout 3m --for create "node/$node"; done
  kubectl wait --timeout 3m --for condition=Ready "${nodes[@]/#/node/}"
  sed "s/NODE/$name-1/" tests/cluster/machines/storage.yaml | kubectl apply -f -
}

load_image() {
  for node in "${nodes[@]}"; do
    docker save "$1" | docker exec -i "$node" ctr --address /var/lib/node/containerd.sock --namespace k8s.io images import -
  done
}

remove_cluster() {
  docker rm --force --volumes "$name-control-plane" "${nodes[@]}" &>/dev/null || true
  docker network rm "$name" &>/dev/null || true
}
