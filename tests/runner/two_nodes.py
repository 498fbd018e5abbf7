"""A Ray cluster on loopback. It prints its address, then answers `add`, `remove` and `demand`."""

import json
import sys

from ray._raylet import GcsClient
from ray.cluster_utils import Cluster

SMALL = {"num_cpus": 1, "object_store_memory": 100 * 2**20}

cluster = Cluster(initialize_head=True, head_node_args=SMALL | {"include_dashboard": False})
try:
    node = cluster.add_node(**SMALL)
    print(cluster.address, flush=True)
    for line in sys.stdin:
        if line.strip() == "demand":  # the CPUs that an autoscaler is asked for
            asked = GcsClient(cluster.address).internal_kv_get(b"autoscaler_resource_request", None)
            print(len(json.loads(asked or "[]")), flush=True)
            continue
        if line.strip() == "add":
            node = cluster.add_node(**SMALL)
        else:
            cluster.remove_node(node, allow_graceful=False)
        print("done", flush=True)
finally:
    cluster.shutdown()
