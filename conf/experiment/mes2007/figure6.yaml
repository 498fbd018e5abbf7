# Figure 6: cost against the time between jobs
scenario: random_network
scenario.time_between_jobs_s: [84, 87, 90, 93, 96]
policy: [local_control, serial_scheduling, agent_end, agent_insert, agent_insert_smart]
baseline: serial_scheduling
replications: 20
