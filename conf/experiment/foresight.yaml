# What earlier notice of jobs is worth
scenario: regions
scenario.days: 5
scenario.learning_periods: 0
scenario.time_window_min: 120
scenario.foresight: [0, 30, 60, 120, 240, 480]
policy: [insert, myopt]
replications: 6
