# Figure 9: cost against the number of nodes
scenario: random_network
scenario.nodes: [12, 14, 16, 18, 20]
policy: [local_control, serial_scheduling, agent_end, agent_insert, agent_insert_smart]
baseline: serial_scheduling
replications: 20
