# Table 5: trade and thresholds, on the reconstructed Schiphol network
scenario: ols
scenario.demand: highly_dynamic
policy: [agent_end, agent_insert, agent_tsp]
designs:
  - policy.trade: [false, true]
    policy.shipper: [myopic, linear_threshold]
  - policy.shipper: quadratic_threshold
replications: 10
