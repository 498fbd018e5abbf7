# Table 3: lateness matters more, and empty driving less
scenario: unit_square
scenario.empty_cost: 0.2
scenario.delay_cost: 1.0
designs:
  - policy: [append, insert, resequence]
  - policy: [myopt, optun]
    policy.max_jobs: 20
baseline: append
replications: 50
