# Figure 8: cost against the time window
scenario: random_network
scenario.time_window_min: [50, 70, 90, 110, 130]
policy: [local_control, serial_scheduling, agent_end, agent_insert, agent_insert_smart]
baseline: serial_scheduling
replications: 20
