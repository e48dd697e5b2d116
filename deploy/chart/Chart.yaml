apiVersion: v2
name: lcore
description: Workers that find length-limited median paths of trees and networks, over gRPC
type: application
version: 0.1.0
appVersion: "0.1.0"
# For the pre-stop pause.
kubeVersion: ">=1.30.0-0"
keywords: [grpc, facility-location]
