# Auction in which vehicles add a job to the end of their schedule (AgentEnd of mes2007)
defaults: [my_my, _self_]
bidder: agent_end
