# Planning against sampled futures, as savings on the partial routing of zou2018
scenario: solomon
scenario.request_probability: [0.25, 0.75]
policy: [static, partial, consensus]
seed: 2  # consensus was designed and tuned on seeds 0 and 1
replications: 50
baseline: partial
