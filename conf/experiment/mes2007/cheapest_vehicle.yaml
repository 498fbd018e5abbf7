# Not in the paper: hierarchical control that chooses vehicles by cost, against the agents
scenario: random_network
policy: [local_control, serial_scheduling, agent_insert]
policy.vehicle_choice: [earliest, cheapest]
baseline: agent_insert
replications: 20
