# Table 6: relative additional cost on random networks
scenario: random_network
policy: [local_control, serial_scheduling, agent_end, agent_insert, agent_insert_smart]
baseline: serial_scheduling
replications: 20
