# Figure 4: cost against response time
scenario: unit_square
scenario.advance_notice: 0.25
scenario.response_time: [0, 0.125, 0.25, 0.375]
designs:
  - policy: [append, insert, resequence]
  - policy: [myopt, optun]
    policy.max_jobs: 20
baseline: append
replications: 10
