"""A Ray cluster on loopback. It prints its address, then adds or removes its second node."""

import sys

from ray.cluster_utils import Cluster

SMALL = {"num_cpus": 1, "object_store_memory": 100 * 2**20}

cluster = Cluster(initialize_head=True, head_node_args=SMALL | {"include_dashboard": False})
try:
    node = cluster.add_node(**SMALL)
    print(cluster.address, flush=True)
    for line in sys.stdin:
        if line.strip() == "add":
            node = cluster.add_node(**SMALL)
        else:
            cluster.remove_node(node, allow_graceful=False)
        print("done", flush=True)
finally:
    cluster.shutdown()
