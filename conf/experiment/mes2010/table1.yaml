# Table 1: the triangle's virtual market
scenario: triangle
scenario.market: virtual
policy: [naive, ve, ve_vg, ve_vgc, ve_vgs, vea, vea_vgas]
baseline: naive
replications: 20
