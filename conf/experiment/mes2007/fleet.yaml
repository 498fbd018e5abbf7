# Section 8.1: one vehicle fewer under highly dynamic demand, on the reconstructed Schiphol network
scenario: ols
scenario.demand: highly_dynamic
scenario.vehicles: [21, 22]
policy: [local_control, serial_scheduling, agent_end, agent_insert]
baseline: serial_scheduling
show: [saturated]
replications: 10
