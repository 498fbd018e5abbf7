# Figure 2: cost against traffic intensity
scenario: unit_square
scenario.traffic_intensity: [0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8]
designs:
  - policy: [append, insert, resequence]
  - policy: [myopt, optun]
    policy.max_jobs: 20
baseline: append
replications: 10
