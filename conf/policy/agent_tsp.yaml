# Auction in which vehicles reorder their whole schedule (AgentTSP of mes2007)
defaults: [my_my, _self_]
bidder: agent_tsp
