# The default sweep: what looking ahead gains, by balance and time window
scenario: regions
scenario.balance: [balanced, unbalanced]
scenario.time_window_min: [300, 600]
scenario.learning_periods: 2
scenario.days: 40
policy: [my_my, ov_my, my_dec, ov_dec]
baseline: my_my
replications: 10
