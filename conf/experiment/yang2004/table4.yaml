# Table 4: urgent jobs
scenario: unit_square
scenario.slack: 0.5
designs:
  - policy: [append, insert, resequence]
  - policy: [myopt, optun]
    policy.max_jobs: 20
baseline: append
replications: 50
