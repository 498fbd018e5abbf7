# Tables 4.1 and 4.2: epochs × forecast horizon × threshold, as savings on reactive routing
scenario: solomon
designs:
  - {policy: reactive, policy.effort: 1000}
  - policy: partial
    policy.effort: 300
    policy.num_epochs: [1, 2, 5, 10, 20]
    policy.forecast_horizon: [24, 48, 96, 192, 480, 960]
    policy.threshold: [0.15, 0.375, 0.6]
replications: 50
baseline: reactive
