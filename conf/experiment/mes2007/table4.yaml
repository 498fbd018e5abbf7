# Table 4: five policies under three kinds of demand, on the reconstructed Schiphol network
scenario: ols
scenario.demand: [stable, dynamic, highly_dynamic]
policy: [local_control, serial_scheduling, agent_end, agent_insert, agent_tsp]
baseline: serial_scheduling
replications: 10
