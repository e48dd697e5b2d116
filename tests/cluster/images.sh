# shellcheck shell=bash
# The images of the trials, built with no registry. The caller sets `scratch`.
: "${scratch:?}"
older_release=315a93f

# import_image FOLDER NAME OPTION...
import_image() {
  tar -C "$1" -c . | docker import --change 'ENV PATH=/usr/local/bin:/usr/bin:/usr/sbin' "${@:3}" - "localhost/lcore-trial/$2"
  rm -rf "$1"
}

# The Dockerfile needs BuildKit, which a client from version 23 on has only with the buildx plugin.
docker_build() {
  for client in $(type -ap docker); do
    if [[ $(DOCKER_BUILDKIT=1 "$client" build --help 2>&1) == *--secret* ]]; then
      DOCKER_BUILDKIT=1 "$client" build --quiet "$@"
      return
    fi
  done
  echo "No Docker client here has BuildKit: install the buildx plugin" >&2
  return 1
}

# The pods' sandbox, and the callers' base.
build_tools_image() {
  bash .ci/copy-packages "$scratch/tools" bash coreutils
  cp "$(command -v grpcurl)" "$scratch/tools/usr/local/bin"
  import_image "$scratch/tools" tools --change 'ENTRYPOINT ["sleep", "1h"]'
}

# build_release COMMIT: the worker from that commit's own Dockerfile, and a caller that has its binary.
build_release() {
  local worker=localhost/lcore-trial/lcore:$1
  if ! docker image inspect "$worker" &>/dev/null; then
    mkdir "$scratch/source"
    git archive "$1" | tar -C "$scratch/source" -x
    bash .ci/rust-stand-in "$scratch/rust" --sync "$scratch/source/Cargo.toml"
    import_image "$scratch/rust" rust
    docker_build --build-arg BUILD_IMAGE=localhost/lcore-trial/rust -f "$scratch/source/deploy/Dockerfile" -t "$worker" "$scratch/source"
    rm -rf "$scratch/source"
  fi
  docker_build -t "localhost/lcore-trial/caller:$1" - <<END
FROM localhost/lcore-trial/tools
COPY --from=$worker /usr/local/bin/lcore /usr/local/bin/lcore
END
}

# The workers' images and the build's cache stay, so that the next run need not compile.
remove_images() {
  docker image ls --format '{{.Repository}}:{{.Tag}}' 'localhost/lcore-trial/*' | grep -v /lcore: |
    xargs --no-run-if-empty docker image rm &>/dev/null || true
}
