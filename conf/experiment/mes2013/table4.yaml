# Table 4: the auctions on the unbalanced network, by time window
scenario: regions
scenario.time_window_min: [300, 400, 500, 600]
policy: [my_my, my_dec, my_res, ov_my, ov_dec, ov_res]
baseline: my_my
replications: 20
