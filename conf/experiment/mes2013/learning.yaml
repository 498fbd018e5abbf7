# Figure 2: cost against the number of learning periods
scenario: regions
scenario.learning_periods: range(1,10)
policy: [my_my, my_dec, my_res, ov_my, ov_dec, ov_res]
baseline: my_my
replications: 5
