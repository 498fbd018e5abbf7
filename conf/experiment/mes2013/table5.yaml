# Table 5: the auctions on the unbalanced network, by time between jobs
scenario: regions
scenario.time_between_jobs_s: [700, 800, 900, 1000]
policy: [my_my, my_dec, my_res, ov_my, ov_dec, ov_res]
baseline: my_my
replications: 20
