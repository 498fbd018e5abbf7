# Planning against sampled futures when few call, as savings on zou2018's partial routing, tuned
scenario: solomon
scenario.request_probability: 0.25
policy: [partial, static, consensus]
designs:
  - policy: partial
    policy.search: ruin_recreate
    policy.effort: 80
    policy.waiting: push_forward
    policy.threshold: 1
  - policy: [static, consensus]
seed: 2  # both were tuned on other seeds
replications: 50
baseline: partial
show: [cpu_s]
