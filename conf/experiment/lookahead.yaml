# Lookahead against the best published policies; its defaults were tuned on seed 1
policy: [optun, myopt, lookahead]
designs:
  - scenario: unit_square
  - scenario: regions
    scenario.days: 30
    scenario.learning_periods: 1
seed: 2
baseline: optun
replications: 20
