# Tables 4.3 and 4.4: advance share × request probability, as penalties over static routing
scenario: solomon
scenario.advance_share: [0.1, 0.25, 0.5, 0.75, 0.9]
scenario.request_probability: [0.1, 0.25, 0.5, 0.75, 0.9]
designs:
  - {policy: [static, reactive], policy.effort: 1000}
  - {policy: partial, policy.effort: 300}
replications: 50
baseline: static
