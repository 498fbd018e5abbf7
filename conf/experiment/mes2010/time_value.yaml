# Not in the paper: the triangle's markets with the lower value of time that one pass gives
scenario: triangle
scenario.market: [virtual, open]
policy: [ve, vea, ve_vg]
policy.bidder.passes: [1, 10]
metric: relative_profit_pct
show: [time_value, profit_per_min, schedule_length, own_b_c_pct]
replications: 5
