# Lookahead against the best published policies; it and its rival optun were tuned on seed 1
policy: [optun, myopt, lookahead]
designs:
  - scenario: unit_square
    policy: optun
    policy.origin_weight: 0
    policy.destination_weight: 0.25
    policy.rejection_weight: 0.5
  - scenario: unit_square
    policy: [myopt, lookahead]
  - scenario: regions
    scenario.days: 30
    scenario.learning_periods: 1
seed: 2
baseline: optun
replications: 20
