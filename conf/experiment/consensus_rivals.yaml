# Tunes partial, the rival of consensus: first its forecast and waiting, then its search
scenario: solomon
scenario.request_probability: [0.25, 0.75]
policy: partial
policy.search: ruin_recreate
policy.effort: 20
policy.waiting: [hybrid, push_forward]
designs:
  - policy.forecast: [printed, exact]
  - policy.threshold: 1
  - policy.forecast: exact
    policy.forecast_horizon: [96, 960]
    policy.threshold: [0.1, 0.2, 0.4]
  - scenario.request_probability: 0.25
    policy.waiting: push_forward
    policy.threshold: 1
    policy.num_epochs: [20, 60]
    policy.effort: [20, 80]
  - scenario.request_probability: 0.75
    policy.waiting: push_forward
    policy.forecast: exact
    policy.forecast_horizon: 960
    policy.threshold: 0.2
    policy.num_epochs: [20, 60]
    policy.effort: [20, 80]
seed: 1
replications: 20
