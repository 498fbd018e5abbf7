# Not in the paper: end values after 1, 2 and the paper's 10 passes, which price time ever higher
scenario: triangle
scenario.market: [virtual, open]
policy: [ve, vea, ve_vg]
policy.bidder.passes: [1, 2, 10]
metric: relative_profit_pct
show: [time_value, profit_per_min, own_b_c_pct]
replications: 3
