# Figures 3 to 5: the paper's 168 experiments, which are 147 distinct cells
scenario: regions
scenario.balance: [balanced, slightly_unbalanced, unbalanced]
policy: [my_my, my_dec, my_res, ov_my, ov_dec, ov_res, myopt]
designs:
  - scenario.time_window_min: [300, 400, 500, 600]
  - scenario.time_between_jobs_s: [700, 800, 900, 1000]
baseline: my_my
replications: 5
