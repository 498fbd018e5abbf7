# Figures 4 and 5: service and its stability against demand, on the reconstructed Schiphol network
scenario: ols
scenario.demand: [stable, highly_dynamic]
scenario.time_between_jobs_s: [46, 47, 48, 49, 50]
policy: [local_control, serial_scheduling, agent_end, agent_insert]
baseline: serial_scheduling
metric: on_time_daily_sd_pct
replications: 10
