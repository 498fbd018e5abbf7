# Figure 7: cost against the swing of demand over the day
scenario: random_network
scenario.amplitude_s: [2, 4, 6, 8, 10]
policy: [local_control, serial_scheduling, agent_end, agent_insert, agent_insert_smart]
baseline: serial_scheduling
replications: 20
