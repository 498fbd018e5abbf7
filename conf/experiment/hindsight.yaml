# How far three policies are from knowing every job
scenario: regions
scenario.days: 10
scenario.learning_periods: 2
scenario.period_days: 5
policy: [insert, ov_dec, lookahead, hindsight]
replications: 10
