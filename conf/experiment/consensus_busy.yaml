# Planning against sampled futures when many call, as savings on partial routing, tuned for that
defaults: [consensus_quiet, _self_]
scenario.request_probability: 0.75
designs:
  - policy: partial
    policy.search: ruin_recreate
    policy.effort: 80
    policy.waiting: push_forward
    policy.forecast: exact
    policy.forecast_horizon: 960
    policy.threshold: 0.2
  - policy: [static, consensus]
