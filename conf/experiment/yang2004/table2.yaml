# Table 2: the five policies under typical parameters
scenario: unit_square
designs:
  - policy: [append, insert, resequence]
  - policy: [myopt, optun]
    policy.max_jobs: 20
baseline: append
replications: 50
