# agent_insert with trade and a linear threshold (AgentInsertSmart of mes2007)
defaults: [agent_insert, _self_]
shipper: linear_threshold
trade: true
