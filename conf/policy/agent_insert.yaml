# Auction in which vehicles insert a job anywhere (AgentInsert of mes2007)
defaults: [my_my, _self_]
bidder: agent_insert
