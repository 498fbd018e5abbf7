# Figure 3: cost against advance notice
scenario: unit_square
scenario.advance_notice: [0, 0.25, 0.5, 0.75, 1.0, 1.25, 1.5]
designs:
  - policy: [append, insert, resequence]
  - policy: [myopt, optun]
    policy.max_jobs: 20
baseline: append
replications: 10
