# Distribute vehicles over nodes by urgency, and let each node dispatch (LocalControl of mes2007)
_target_: deadhead.policies.LocalControl
