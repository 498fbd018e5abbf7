# Table 2 in full: the 336 cells that the paper did not run
scenario: regions
scenario.balance: [balanced, slightly_unbalanced, unbalanced]
scenario.time_window_min: [300, 400, 500, 600]
scenario.time_between_jobs_s: [700, 800, 900, 1000]
policy: [my_my, my_dec, my_res, ov_my, ov_dec, ov_res, myopt]
baseline: my_my
replications: 5
