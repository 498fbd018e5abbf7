# Table 4: central re-optimisation (BENCH), which needs only a short warm-up
scenario: regions
scenario.time_window_min: [300, 400, 500, 600]
scenario.learning_periods: 1
policy: myopt
replications: 5
