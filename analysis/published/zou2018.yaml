citation: Zou and Dessouky, A look-ahead partial routing framework for the dynamic vehicle routing problem
note: It has no figures of results, so its tables are drawn.
instance: RC201
replications: 50

causes:
  advance_set:
    kind: not_given
    text: >-
      The paper's cells scatter more than 50 independent days would. It seems to have drawn one set
      of advance customers for each cell, and does not give those sets. We draw a new set each day.
    trials:
      - scenario.advance_seed=1
      - scenario.advance_seed=2
      - scenario.advance_seed=3
      - scenario.advance_seed=4
    replications: 50

claims:
  - &saving
    section: "4.3"
    text: A longer forecast horizon saves more, at any threshold
    experiment: zou2018/forecast
    metric: distance
    versus: saving policy=reactive
    where: policy.num_epochs=5
    test: 0 < slope policy.forecast_horizon policy.threshold=0.15,0.375,0.6
  - <<: *saving
    text: With a short horizon, a higher threshold saves less
    test: slope policy.threshold policy.forecast_horizon=24,48,96 < 0
  - <<: *saving
    text: A longer horizon saves more, with any number of epochs
    where: policy.threshold=0.15
    test: 0 < slope policy.forecast_horizon policy.num_epochs=1,2,5,10,20
  - <<: *saving
    text: A horizon beyond the time between epochs adds nothing
    where: policy.threshold=0.15
    test:
      - policy.num_epochs=2 policy.forecast_horizon=480 ~ policy.num_epochs=2 policy.forecast_horizon=960
      - policy.num_epochs=5 policy.forecast_horizon=192 ~ policy.num_epochs=5 policy.forecast_horizon=960
      - policy.num_epochs=10 policy.forecast_horizon=96 ~ policy.num_epochs=10 policy.forecast_horizon=960
      - policy.num_epochs=20 policy.forecast_horizon=48 ~ policy.num_epochs=20 policy.forecast_horizon=960
  - <<: *saving
    text: More epochs save more, at any horizon
    where: policy.threshold=0.15
    each: [policy.forecast_horizon]
    test: 0 < slope policy.num_epochs
  - <<: *saving
    text: They matter more with a short horizon than with a long one
    where: policy.threshold=0.15
    test: >-
      slope policy.num_epochs policy.forecast_horizon=960
      < slope policy.num_epochs policy.forecast_horizon=24
  - &penalty
    section: "4.4"
    text: Unless most customers are known, reactive routing suffers as more of the rest call
    experiment: zou2018/dynamism
    metric: distance
    versus: excess policy=static
    test: 0 < slope scenario.request_probability policy=reactive scenario.advance_share=0.1,0.25,0.5
  - <<: *penalty
    text: Partial routing then gains as more call
    test: slope scenario.request_probability policy=partial scenario.advance_share=0.1,0.25,0.5 < 0
  - <<: *penalty
    text: Both do better the more customers are known
    each: [scenario.request_probability]
    test: slope scenario.advance_share policy=reactive,partial < 0
  - <<: *penalty
    text: Partial routing is the better where few are known and many call
    where: scenario.advance_share=0.1,0.25 scenario.request_probability=0.75,0.9
    each: [scenario.advance_share, scenario.request_probability]
    test: policy=partial < policy=reactive
  - <<: *penalty
    text: Reactive routing is the better where many are known and few call
    where: scenario.advance_share=0.75,0.9 scenario.request_probability=0.1
    each: [scenario.advance_share]
    test: policy=reactive < policy=partial
  - &unit
    section: "4.5"
    text: With more customers, static and partial routing drive less for each
    experiment: zou2018/dynamism
    metric: distance_per_customer
    test:
      - slope scenario.request_probability scenario.advance_share=0.1 policy=static,partial < 0
      - slope scenario.advance_share scenario.request_probability=0.1 policy=static,partial < 0
  - <<: *unit
    text: For partial routing it hardly matters how many of them are dynamic
    where: policy=partial
    test:
      - scenario.advance_share=0.1 scenario.request_probability=0.25 ~ scenario.advance_share=0.25 scenario.request_probability=0.1
      - scenario.advance_share=0.1 scenario.request_probability=0.5 ~ scenario.advance_share=0.5 scenario.request_probability=0.1
      - scenario.advance_share=0.1 scenario.request_probability=0.75 ~ scenario.advance_share=0.75 scenario.request_probability=0.1
      - scenario.advance_share=0.1 scenario.request_probability=0.9 ~ scenario.advance_share=0.9 scenario.request_probability=0.1
  - <<: *unit
    text: Reactive routing drives more for each where many are dynamic
    where: policy=reactive
    test:
      - scenario.advance_share=0.25 scenario.request_probability=0.1 < scenario.advance_share=0.1 scenario.request_probability=0.25
      - scenario.advance_share=0.5 scenario.request_probability=0.1 < scenario.advance_share=0.1 scenario.request_probability=0.5
      - scenario.advance_share=0.75 scenario.request_probability=0.1 < scenario.advance_share=0.1 scenario.request_probability=0.75
      - scenario.advance_share=0.9 scenario.request_probability=0.1 < scenario.advance_share=0.1 scenario.request_probability=0.9

figures:
  - caption: "Table 4.2: the saving of partial routing, by horizon and number of epochs"
    experiment: zou2018/forecast
    metric: distance
    versus: saving policy=reactive
    where: policy.threshold=0.15
    panels: [policy.forecast_horizon]
    lines: policy.num_epochs
  - caption: "Table 4.3: the penalty over static routing, by request probability and advance share"
    experiment: zou2018/dynamism
    metric: distance
    versus: excess policy=static
    panels:
      - scenario.request_probability policy=reactive
      - scenario.request_probability policy=partial
    lines: scenario.advance_share
