# Cost against advance notice: the look-ahead of Table 3, which has no figure
scenario: random_network
scenario.advance_notice_min: [0, 3, 6, 9, 12]
policy: [local_control, serial_scheduling, agent_end, agent_insert, agent_insert_smart]
baseline: serial_scheduling
replications: 20
