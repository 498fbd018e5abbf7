# Beyond the tables: the waiting strategies, and the exact forecast of eq. 7
scenario: solomon
scenario.request_probability: [0.1, 0.75]
designs:
  - policy: static
  - policy: reactive
    policy.waiting: [drive_first, push_backward, push_forward]
  - policy: partial
    policy.waiting: [drive_first, push_backward, push_forward, hybrid]
  - policy: partial
    policy.forecast: exact
replications: 50
baseline: static
