# Table 2: the triangle's open market
scenario: triangle
scenario.market: open
policy: [naive, ve, ve_vg, ve_vgc, ve_vgs, vea, vea_vgas]
baseline: naive
replications: 20
