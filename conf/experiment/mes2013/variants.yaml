# Sections 4.1 and 4.3: the paper's cure for inflating prices, and DEC together with RES
scenario: regions
designs:
  - policy: [my_my, my_dec, my_res, my_dec_res, ov_dec, ov_res, ov_dec_res]
  - policy: ov_my
    policy.bidder: [opportunity, opportunity_net]
baseline: my_my
replications: 10
