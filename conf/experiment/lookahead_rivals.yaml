# Tunes optun, the rival of lookahead; with no weights it is myopt
policy: optun
designs:
  - scenario: unit_square
    policy.origin_weight: [0, 0.12, 0.25]
    policy.destination_weight: 0.25
    policy.rejection_weight: [0.15, 0.3, 0.5, 0.8]
  - scenario: unit_square
    policy.origin_weight: [0.12, 0.4, 0.8]
    policy.destination_weight: [0.1, 0.4]
    policy.rejection_weight: [0.06, 0.5]
  - scenario: regions
    scenario.days: 30
    scenario.learning_periods: 1
    policy.origin_weight: [0, 0.12, 0.25, 0.5, 1, 2, 4]
seed: 1
replications: 20
