# Table 3: the quiet and the busy grid in all three markets
scenario: grid
scenario.time_between_jobs_s: [1200, 800]
designs:
  - scenario.market: virtual
    policy: [naive, vea, vea_vgac]
  - scenario.market: open
    policy: [vea, vea_vgac]
  - scenario.market: closed
    policy: [naive, ve, ve_vgc, vea, vea_vgac]
baseline: naive
replications: 20
