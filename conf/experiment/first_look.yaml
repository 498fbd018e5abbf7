# The default sweep: balance × time window × policy
scenario: regions
scenario.balance: [balanced, unbalanced]
scenario.time_window_min: [300, 600]
policy: [append, insert, my_my]
replications: 10
